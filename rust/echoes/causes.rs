//! The shares of the causes of records, fitted by expectation-maximisation with the groups held.
//!
//! A pair gets a Poisson number of *first* records, with a mean of λ + θ c: λ fresh ones, and θ c from
//! the echo that could open it. It then gets j repeats, with a chance g(j) that may have any shape:
//! a histogram whose classes double in width.

use super::openings::{KINDS, Opening, Openings, RETURN};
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

/// Whether returned ties, triangles and repeats are allowed.
type Allowed = [bool; 3];

pub struct Causes<'a> {
    pairs: &'a [Edge],
    /// The pairs that could hold an echo.
    doubtful: Vec<(usize, Opening)>,
    /// All the others.
    plain: Vec<u32>,
    exposures: [f64; KINDS],
}

/// What one pair's records are likely to be.
#[derive(Clone, Copy)]
struct Posterior {
    firsts: f64,
    /// The share of those that are fresh.
    fresh_share: f64,
    /// The variance of the first records, and what that was before the pair's records were seen.
    doubt: [f64; 2],
}

impl Posterior {
    fn sure(firsts: u32) -> Self {
        Self { firsts: firsts.into(), fresh_share: 1.0, doubt: [0.0; 2] }
    }

    fn fresh(&self) -> f64 {
        self.firsts * self.fresh_share
    }
}

struct Mixture {
    /// θ for each kind of opening.
    openings: [f64; KINDS],
    /// The share of the pairs in each class of repeats. None if there are no repeats.
    repeats: Option<[f64; CLASSES]>,
    posteriors: Vec<Posterior>,
    sums: Sums,
    ln_likelihood: f64,
}

/// 0, 1, 2 and 3, 4 to 7, and so on.
fn class_of(repeats: u32) -> usize {
    (u32::BITS - repeats.leading_zeros()) as usize
}

impl<'a> Causes<'a> {
    pub fn new(pairs: &'a [Edge], Openings { of_pair, exposures }: Openings) -> Self {
        let is_doubtful =
            |&(at, opening): &(usize, Opening)| pairs[at].count > 1 || opening.rate > 0.0;
        let each = || of_pair.iter().copied().enumerate();
        let plain = each().filter(|pair| !is_doubtful(pair)).map(|pair| pair.0 as u32).collect();
        Self { pairs, doubtful: each().filter(is_doubtful).collect(), plain, exposures }
    }

    /// Fits the shares, and draws which pairs an echo opened. Each share must pay for itself.
    pub fn draw(&self, rates: &Rates) -> Echoes {
        let mut shares = [false; KINDS + CLASSES];
        for &(at, opening) in &self.doubtful {
            shares[usize::from(opening.kind)] |= opening.rate > 0.0;
            shares[KINDS + class_of(self.pairs[at].count - 1)] = true;
        }
        let n_shares = [&shares[..1], &shares[1..KINDS], &shares[KINDS + 1..]]
            .map(|shares| shares.iter().filter(|&&occurs| occurs).count());
        let mut allowed = n_shares.map(|n| n > 0);
        let all: Vec<u32> = self.pairs.iter().map(|pair| pair.count).collect();
        let evened = rates.evened_out();
        // A fit begins with as many records fresh as their scatter allows, whatever the unit of counts.
        let fit =
            |allowed: Allowed| self.fit(rates, allowed, if allowed[2] { &evened } else { &all });
        let mut best = fit(allowed);
        for echo in 0..allowed.len() {
            if std::mem::take(&mut allowed[echo]) {
                let without = fit(allowed);
                let price = (1 + n_shares[echo]) as f64 / 2.0 * libm::log(self.pairs.len() as f64);
                allowed[echo] = best.ln_likelihood > without.ln_likelihood + price;
                best = if allowed[echo] { best } else { without };
            }
        }
        self.counted(&best.posteriors)
    }

    fn fit(&self, rates: &Rates, [returns, closes, repeats]: Allowed, firsts: &[u32]) -> Mixture {
        let all_fresh = |&(at, _): &(usize, _)| Posterior::sure(firsts[at]);
        let is_allowed = |kind| if kind == RETURN { returns } else { closes };
        let mut mixture = Mixture {
            openings: std::array::from_fn(|kind| if is_allowed(kind) { 0.2 } else { 0.0 }),
            repeats: repeats.then(|| std::array::from_fn(|class| 0.6 / (1 + class).pow(2) as f64)),
            posteriors: self.doubtful.iter().map(all_fresh).collect(),
            sums: rates.sums(firsts.iter().copied()),
            ln_likelihood: 0.0,
        };
        for step in 0..MOST_STEPS {
            let before = mixture.sums.total;
            self.step(rates, &mut mixture);
            if step > 0 && (mixture.sums.total - before).abs() <= SETTLED * before {
                break;
            }
        }
        let (expected, once) = (rates.expected(&mixture.sums), mixture.repeating(0));
        let of_task = |task: &[u32]| -> f64 {
            task.iter().map(|&at| libm::log(expected.of(at as usize, 1.0) * once)).sum()
        };
        let of_plain: f64 =
            self.plain.par_chunks(TASK).map(of_task).collect::<Vec<_>>().iter().sum();
        // Both parts of the likelihood must be under the same shares.
        self.step(rates, &mut mixture);
        Mixture { ln_likelihood: mixture.ln_likelihood + of_plain, ..mixture }
    }

    /// Leaves in `ln_likelihood` all but the part of the pairs that are not doubtful.
    fn step(&self, rates: &Rates, mixture: &mut Mixture) {
        let expected = rates.expected(&mixture.sums);
        let weigh = |(pairs, posteriors): (&[(usize, Opening)], &[Posterior])| {
            let (mut classes, mut ln_likelihood) = ([0.0; CLASSES], 0.0);
            let of_pair = |(&(at, opening), last): (&(usize, Opening), &Posterior)| {
                let fresh = expected.of(at, last.fresh());
                let mean =
                    fresh + mixture.openings[usize::from(opening.kind)] * f64::from(opening.rate);
                let (posterior, ln) = mixture.weigh(self.pairs[at].count, mean, &mut classes);
                ln_likelihood += ln;
                Posterior { fresh_share: fresh / mean, ..posterior }
            };
            let posteriors: Vec<Posterior> = pairs.iter().zip(posteriors).map(of_pair).collect();
            (posteriors, classes, ln_likelihood)
        };
        let tasks = self.doubtful.par_chunks(TASK).zip(mixture.posteriors.par_chunks(TASK));
        let tasks: Vec<_> = tasks.map(weigh).collect();

        let n_pairs = self.pairs.len() as f64;
        let opened = mixture.openings.iter().zip(&self.exposures).map(|(share, of)| share * of);
        mixture.ln_likelihood =
            tasks.iter().map(|task| task.2).sum::<f64>() - mixture.sums.total - opened.sum::<f64>();
        for (class, share) in mixture.repeats.iter_mut().flatten().enumerate() {
            let plain = if class == 0 { n_pairs - self.doubtful.len() as f64 } else { 0.0 };
            *share = (plain + tasks.iter().map(|task| task.1[class]).sum::<f64>()) / n_pairs;
        }
        mixture.openings = [0.0; KINDS];
        let news = tasks.iter().flat_map(|task| &task.0);
        for ((&(at, opening), old), new) in
            self.doubtful.iter().zip(&mut mixture.posteriors).zip(news)
        {
            rates.add(&mut mixture.sums, at, new.fresh() - old.fresh());
            let kind = usize::from(opening.kind);
            mixture.openings[kind] += (new.firsts - new.fresh()) / self.exposures[kind];
            *old = *new;
        }
    }

    /// A pair's own posterior would only hand the groups back to the fit. So its further first records
    /// are the mean over all pairs with about as many records, and count only as far as the records
    /// bear them out: by the correlation between that posterior mean and the truth.
    fn counted(&self, posteriors: &[Posterior]) -> Echoes {
        let class = |records: u32| (4.0 * libm::log2(records.into())) as usize;
        let (mut further, mut doubt) = ([[0.0; 2]; 4 * CLASSES], [0.0, f64::MIN_POSITIVE]);
        for (&(at, _), posterior) in self.doubtful.iter().zip(posteriors) {
            let records = self.pairs[at].count;
            further[class(records)][0] += posterior.firsts - 1.0;
            further[class(records)][1] += f64::from(records - 1);
            (0..2).for_each(|when| doubt[when] += posterior.doubt[when]);
        }
        let correlation = (1.0 - doubt[0] / doubt[1]).max(0.0).sqrt();
        let mut echoes = Echoes { fresh: vec![1; self.pairs.len()], opened: [0; 2] };
        for (&(at, opening), posterior) in self.doubtful.iter().zip(posteriors) {
            let Edge { source, target, count, .. } = self.pairs[at];
            let [firsts, all] = further[class(count)];
            let share = correlation * (firsts / all.max(1.0)).clamp(0.0, 1.0);
            let firsts = 1 + (f64::from(count - 1) * share).round() as u32;
            let opened =
                f64::from(firsts) * (1.0 - posterior.fresh_share) + lot(CAUSE, source, target);
            echoes.fresh[at] = firsts - (opened as u32).min(firsts);
            echoes.opened[usize::from(usize::from(opening.kind) != RETURN)] +=
                u64::from(firsts - echoes.fresh[at]);
        }
        echoes
    }
}

impl Mixture {
    /// g: the chance of so many repeats.
    #[inline]
    fn repeating(&self, repeats: u32) -> f64 {
        let width = f64::from(1u32 << repeats.max(1).ilog2());
        self.repeats.as_ref().map_or(f64::from(repeats == 0), |all| all[class_of(repeats)] / width)
    }

    /// The posterior and the log-likelihood, but for e^−mean, of a pair with so many `records`, of
    /// which `mean` are expected to be firsts. Its chances of each class of repeats go to `classes`.
    #[inline]
    fn weigh(&self, records: u32, mean: f64, classes: &mut [f64; CLASSES]) -> (Posterior, f64) {
        if records == 1 {
            classes[0] += 1.0;
            return (Posterior::sure(1), libm::log(mean * self.repeating(0)));
        }
        let ln_mean = libm::log(mean);
        let ln_poisson = |firsts: u32| f64::from(firsts) * ln_mean - ln_factorial(firsts.into());
        if self.repeats.is_none() {
            return (Posterior::sure(records), ln_poisson(records));
        }
        let (mode, reach) = ((mean as u32).clamp(1, records), (REACH * (1.0 + mean).sqrt()) as u32);
        let near = mode.saturating_sub(reach).max(1)..=mode.saturating_add(reach).min(records);
        let mut poisson = libm::exp(ln_poisson(*near.start()) - ln_poisson(mode));
        let (mut own, mut total, mut offsets) = ([0.0; CLASSES], f64::MIN_POSITIVE, [0.0; 2]);
        for firsts in near {
            let chance = poisson * self.repeating(records - firsts);
            let offset = f64::from(firsts) - f64::from(mode);
            own[class_of(records - firsts)] += chance;
            total += chance;
            offsets = [offsets[0] + chance * offset, offsets[1] + chance * offset * offset];
            poisson *= mean / f64::from(firsts + 1);
        }
        (0..=class_of(records - 1)).for_each(|class| classes[class] += own[class] / total);
        let (offset, if_linked) = (offsets[0] / total, mean / -libm::expm1(-mean));
        let doubt = [offsets[1] / total - offset * offset, if_linked * (1.0 + mean - if_linked)];
        let posterior = Posterior { firsts: f64::from(mode) + offset, fresh_share: 1.0, doubt };
        (posterior, libm::log(total) + ln_poisson(mode))
    }
}
