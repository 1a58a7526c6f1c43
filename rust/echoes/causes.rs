//! The shares of the causes of records, fitted by expectation-maximisation with the groups held.
//!
//! With λ fresh records expected of a pair, and θ c from the echoes that open pairs, its n records have
//! a likelihood of e^−λ [Σ_f λ^f / f! g(n − f) + θ c g(n − 1)]. g, the chance of so many repeats, may
//! have any shape: it is a histogram whose classes double in width.

use super::rates::{Rates, Sums};
use super::{Echoes, lot};
use crate::graph::Edge;
use crate::math::ln_factorial;
use rayon::prelude::*;

const CLASSES: usize = 33;
const MOST_STEPS: usize = 40;
/// The steps end once the fresh records change by less than this share.
const SETTLED: f64 = 2e-3;
/// How many standard deviations of the fresh records are summed over.
const REACH: f64 = 6.0;
/// The pairs of one task for a thread. Sums follow the tasks, and so not the number of threads.
const TASK: usize = 4096;
const CAUSE: u64 = 2;

/// Returned ties, triangles, and repeats: whether each kind of echo is allowed.
type Kinds = [bool; 3];

pub struct Causes<'a> {
    pairs: &'a [Edge],
    /// The pairs that could hold an echo, each with its rates of opening.
    doubtful: Vec<(usize, [f32; 2])>,
}

/// What one pair's records are likely to be.
#[derive(Clone, Copy)]
struct Posterior {
    fresh: f64,
    /// The chance that each kind of echo opened it.
    opened: [f64; 2],
}

#[derive(Clone)]
struct Mixture {
    /// θ for each kind of opening.
    openings: [f64; 2],
    /// The share of the pairs in each class of repeats.
    repeats: [f64; CLASSES],
    posteriors: Vec<Posterior>,
    sums: Sums,
    ln_likelihood: f64,
}

/// 0, 1, 2 and 3, 4 to 7, and so on.
fn class_of(repeats: u32) -> usize {
    (u32::BITS - repeats.leading_zeros()) as usize
}

impl<'a> Causes<'a> {
    pub fn new(pairs: &'a [Edge], openings: Vec<[f32; 2]>) -> Self {
        let is_doubtful =
            |&(at, rates): &(usize, [f32; 2])| pairs[at].count > 1 || rates != [0.0; 2];
        Self { pairs, doubtful: openings.into_iter().enumerate().filter(is_doubtful).collect() }
    }

    /// Fits the shares, and draws what opened each pair. A kind of echo must pay for its share.
    pub fn draw(&self, rates: &Rates) -> Echoes {
        let occurs = |kind: usize| self.doubtful.iter().any(|pair| pair.1[kind] > 0.0);
        let mut kinds = [occurs(0), occurs(1), self.pairs.iter().any(|pair| pair.count > 1)];
        let mut best = self.fit(rates, kinds);
        for kind in 0..kinds.len() {
            if std::mem::take(&mut kinds[kind]) {
                let without = self.fit(rates, kinds);
                let price = libm::log(self.pairs.len() as f64 + 1.0);
                kinds[kind] = best.ln_likelihood > without.ln_likelihood + price;
                best = if kinds[kind] { best } else { without };
            }
        }
        self.counted(&best.posteriors)
    }

    /// It begins with all records fresh, and so finds the fewest echoes that will do.
    fn fit(&self, rates: &Rates, [returns, closes, repeats]: Kinds) -> Mixture {
        let all_fresh = |&(at, _): &(usize, _)| Posterior {
            fresh: self.pairs[at].count.into(),
            opened: [0.0; 2],
        };
        let mut mixture = Mixture {
            openings: [returns, closes].map(|is| if is { 0.1 } else { 0.0 }),
            repeats: std::array::from_fn(|class| match class {
                0 => 1.0,
                _ => f64::from(repeats) * 0.5 / (class * class) as f64,
            }),
            posteriors: self.doubtful.iter().map(all_fresh).collect(),
            sums: rates.sums(),
            ln_likelihood: 0.0,
        };
        for step in 0..MOST_STEPS {
            let before = mixture.sums.total;
            self.step(rates, &mut mixture);
            if step > 0 && (mixture.sums.total - before).abs() <= SETTLED * before {
                break;
            }
        }
        let expected = rates.expected(&mixture.sums);
        let mut doubtful = self.doubtful.iter().map(|pair| pair.0).peekable();
        let plain = (0..self.pairs.len()).filter(|at| doubtful.next_if_eq(at).is_none());
        let of_plain: f64 =
            plain.map(|at| libm::log(expected.of(at, 1.0) * mixture.repeats[0])).sum();
        Mixture { ln_likelihood: mixture.ln_likelihood + of_plain, ..mixture }
    }

    /// Leaves in `ln_likelihood` all but the part of the pairs that are not doubtful.
    fn step(&self, rates: &Rates, mixture: &mut Mixture) {
        let expected = rates.expected(&mixture.sums);
        let weigh = |(pairs, posteriors): (&[(usize, [f32; 2])], &[Posterior])| {
            let (mut classes, mut ln_likelihood) = ([0.0; CLASSES], 0.0);
            let of_pair = |(&(at, openings), last): (&(usize, [f32; 2]), &Posterior)| {
                let mean = expected.of(at, last.fresh);
                let (posterior, ln) =
                    mixture.weigh(self.pairs[at].count, mean, openings, &mut classes);
                ln_likelihood += ln;
                posterior
            };
            let posteriors: Vec<Posterior> = pairs.iter().zip(posteriors).map(of_pair).collect();
            (posteriors, classes, ln_likelihood)
        };
        let tasks = self.doubtful.par_chunks(TASK).zip(mixture.posteriors.par_chunks(TASK));
        let tasks: Vec<_> = tasks.map(weigh).collect();

        let n_pairs = self.pairs.len() as f64;
        mixture.ln_likelihood = tasks.iter().map(|task| task.2).sum::<f64>()
            - mixture.sums.total
            - mixture.openings.iter().sum::<f64>() * n_pairs;
        mixture.repeats = std::array::from_fn(|class| {
            let plain = if class == 0 { n_pairs - self.doubtful.len() as f64 } else { 0.0 };
            (plain + tasks.iter().map(|task| task.1[class]).sum::<f64>()) / n_pairs
        });
        mixture.openings = [0.0; 2];
        let news = tasks.iter().flat_map(|task| &task.0);
        for ((&(at, _), old), new) in self.doubtful.iter().zip(&mut mixture.posteriors).zip(news) {
            rates.add(&mut mixture.sums, at, new.fresh - old.fresh);
            (0..2).for_each(|kind| mixture.openings[kind] += new.opened[kind] / n_pairs);
            *old = *new;
        }
    }

    /// How many of a pair's records are fresh follows from their number alone, as the mean over all
    /// pairs with about as many. Each pair's own posterior would only hand the groups back to the fit.
    fn counted(&self, posteriors: &[Posterior]) -> Echoes {
        let class = |records: u32| (4.0 * libm::log2(records.into())) as usize;
        let mut further = [[0.0; 2]; 4 * CLASSES];
        for (&(at, _), posterior) in self.doubtful.iter().zip(posteriors) {
            let (records, is_fresh) =
                (self.pairs[at].count, 1.0 - posterior.opened.iter().sum::<f64>());
            further[class(records)][0] += posterior.fresh - is_fresh;
            further[class(records)][1] += f64::from(records - 1) * is_fresh;
        }
        let mut echoes = Echoes { fresh: vec![1; self.pairs.len()], opened: [0; 2] };
        for (&(at, _), Posterior { opened, .. }) in self.doubtful.iter().zip(posteriors) {
            let Edge { source, target, count, .. } = self.pairs[at];
            let (lot, [fresh, all]) = (lot(CAUSE, source, target), further[class(count)]);
            if lot < opened[0] + opened[1] {
                echoes.fresh[at] = 0;
                echoes.opened[usize::from(lot >= opened[0])] += 1;
            } else if all > 0.0 {
                echoes.fresh[at] += (f64::from(count - 1) * (fresh / all).min(1.0)).round() as u32;
            }
        }
        echoes
    }
}

impl Mixture {
    /// The posterior and the log-likelihood, but for e^−λ, of a pair with so many `records`, of which
    /// `mean` are expected fresh. Its chances of each class of repeats are added to `classes`.
    #[inline]
    fn weigh(
        &self,
        records: u32,
        mean: f64,
        openings: [f32; 2],
        classes: &mut [f64; CLASSES],
    ) -> (Posterior, f64) {
        let repeating = |repeats: u32| {
            self.repeats[class_of(repeats)] / f64::from(1u32 << repeats.max(1).ilog2())
        };
        let opening = |kind: usize| self.openings[kind] * f64::from(openings[kind]);
        if records == 1 {
            let total = mean + opening(0) + opening(1);
            classes[0] += 1.0;
            let posterior =
                Posterior { fresh: mean / total, opened: [0, 1].map(|kind| opening(kind) / total) };
            return (posterior, libm::log(total * repeating(0)));
        }
        let ln_mean = libm::log(mean);
        let ln_poisson = |fresh: u32| f64::from(fresh) * ln_mean - ln_factorial(fresh.into());
        let (mode, reach) = ((mean as u32).clamp(1, records), (REACH * (1.0 + mean).sqrt()) as u32);
        let near = mode.saturating_sub(reach).max(1)..mode.saturating_add(reach).min(records);
        // Without repeats all records are fresh, however unlikely that is.
        let may_repeat = self.repeats[0] < 1.0 || self.repeats[1] > 0.0;
        let unit = ln_poisson(if may_repeat { mode } else { records }).max(if may_repeat {
            0.0
        } else {
            f64::MIN
        });
        let (mut own, mut fresh, mut total) = ([0.0; CLASSES], 0.0, f64::MIN_POSITIVE);
        for n_fresh in near.filter(|_| may_repeat).chain([records]) {
            let chance = libm::exp(ln_poisson(n_fresh) - unit) * repeating(records - n_fresh);
            own[class_of(records - n_fresh)] += chance;
            (fresh, total) = (fresh + chance * f64::from(n_fresh), total + chance);
        }
        let scale = if may_repeat { libm::exp(-unit) * repeating(records - 1) } else { 0.0 };
        let opened = [0, 1].map(|kind| opening(kind) * scale);
        own[class_of(records - 1)] += opened[0] + opened[1];
        total += opened[0] + opened[1];
        (0..=class_of(records - 1)).for_each(|class| classes[class] += own[class] / total);
        let posterior =
            Posterior { fresh: fresh / total, opened: opened.map(|chance| chance / total) };
        (posterior, libm::log(total) + unit)
    }
}
