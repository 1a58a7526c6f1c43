//! The search of an ordered axis.
//!
//! A round marks a grid within the present bins, weighs candidate bins of every length between the
//! marks, and finds the best chain of them. Then each cut slides to its best place between any two
//! values. The work is that of a few dozen passes over the edges, however many values there are.

use super::Options;
use super::paths::{BAND, Paths, Span};
use super::scorer::{Binning, Scorer};
use crate::graph::n_labels;
use crate::math::NEGLIGIBLE;
use crate::math::random::Rng;
use rayon::prelude::*;

/// The marks of all bins together, unless that leaves a bin fewer than `LEAST_PIECES`.
const MARKS: usize = 1024;
const LEAST_PIECES: usize = 6;
/// A finer grid than so many edges from mark to mark finds nothing that sliding does not.
const FINEST: u64 = 6;
/// How many marks of its own rank a candidate may pass. Every fourth mark is of a higher rank.
const REACH: usize = 4;
/// Up to this much work, every range of values is a candidate.
const COMPLETE_WORK: usize = 1 << 18;

pub fn search(scorer: &Scorer, best: &mut Binning, options: &Options, rng: &mut Rng) {
    let mut rounds_left = options.rounds;
    while rounds_left > 0 {
        let (before, bins_before) = (best.length, n_labels(&best.bins));
        for bounds in chains(scorer, best, rng) {
            best.improve(scorer.weigh(&bins_within(&bounds)));
        }
        let mut bounds = bounds_of(&best.bins);
        slide(scorer, best, &mut bounds);
        best.improve(scorer.weigh(&bins_within(&bounds)));
        if best.length >= before - options.least_gain {
            break;
        }
        // A round that the band may have held back does not count.
        rounds_left -= usize::from(n_labels(&best.bins) < bins_before + BAND - BAND / 8);
    }
}

/// Where each bin begins, and where the last one ends.
fn bounds_of(bins: &[u32]) -> Vec<usize> {
    let cuts = (1..bins.len()).filter(|&value| bins[value] != bins[value - 1]);
    [0].into_iter().chain(cuts).chain([bins.len()]).collect()
}

fn bins_within(bounds: &[usize]) -> Vec<u32> {
    let bins = (0..).zip(bounds.windows(2));
    bins.flat_map(|(bin, ends)| std::iter::repeat_n(bin, ends[1] - ends[0])).collect()
}

/// The places where a round may cut.
struct Grid {
    /// The value that follows each mark.
    values: Vec<usize>,
    /// The marks that are bounds of the present bins.
    bounds: Vec<usize>,
    bins_before: Vec<usize>,
    phase: usize,
    is_complete: bool,
}

impl Grid {
    fn new(scorer: &Scorer, bins: &[u32], rng: &mut Rng) -> Self {
        let (increments, present) = (scorer.increments, bounds_of(bins));
        let is_complete = increments.n_values() * increments.n_entries() <= COMPLETE_WORK;
        let edges_before = &increments.edges_before;
        let most_pieces = (MARKS / (present.len() - 1)).max(LEAST_PIECES);
        let (mut values, mut bounds, mut bins_before) = (Vec::new(), Vec::new(), Vec::new());
        for (bin, ends) in present.windows(2).enumerate() {
            let (low, high) = (edges_before[ends[0]], edges_before[ends[1]]);
            let step =
                if is_complete { 1 } else { ((high - low) / most_pieces as u64).max(FINEST) };
            bounds.push(values.len());
            values.push(ends[0]);
            let mut due = low + 1 + rng.u64(..step);
            for (value, &edges) in (ends[0]..).zip(&edges_before[ends[0]..ends[1]]) {
                if edges >= due {
                    values.push(value);
                    due = edges + step;
                }
            }
            bins_before.resize(values.len(), bin);
        }
        bins_before.push(bounds.len());
        bounds.push(values.len());
        values.push(bins.len());
        Self { values, bounds, bins_before, phase: rng.u16(..).into(), is_complete }
    }

    fn is_bound(&self, mark: usize) -> bool {
        self.bounds[self.bins_before[mark]] == mark
    }

    /// How far from a mark the other end of a candidate may lie.
    fn reach(&self, mark: usize) -> usize {
        let rank = (mark + self.phase).trailing_zeros().min(16) / 2;
        REACH << (2 * rank)
    }

    /// The marks at which the candidates that begin at `from` end.
    fn ends_after(&self, from: usize) -> Vec<usize> {
        let last = self.values.len() - 1;
        if self.is_complete {
            return (from + 1..=last).collect();
        }
        let second_bound = self.bounds.get(self.bins_before[from] + 2).copied().unwrap_or(last);
        if self.is_bound(from) {
            return (from + 1..=second_bound).collect();
        }
        let near = from + 1..=second_bound.min(from + self.reach(from));
        near.filter(|&to| to - from <= self.reach(to) && !self.is_bound(to)).collect()
    }

    /// The marks at which further candidates that end at `to` begin, nearest first.
    fn starts_before(&self, to: usize) -> Vec<usize> {
        if self.is_complete || !self.is_bound(to) {
            return Vec::new();
        }
        let second_bound = self.bounds[self.bins_before[to].saturating_sub(2)];
        (second_bound..to).rev().filter(|&from| !self.is_bound(from)).collect()
    }
}

/// The bounds of the best chains of candidates: one, or several where their cost is an estimate.
fn chains(scorer: &Scorer, present: &Binning, rng: &mut Rng) -> Vec<Vec<usize>> {
    let grid = Grid::new(scorer, &present.bins, rng);
    let spans_at = |mark: usize| {
        [grid.ends_after(mark), grid.starts_before(mark)].into_iter().flat_map({
            let grid = &grid;
            move |others| {
                let stops = others.iter().map(|&other| grid.values[other]);
                let costs = scan(scorer, present, grid.values[mark], stops);
                others.into_iter().zip(costs).map(move |(other, nats)| Span {
                    from: mark.min(other) as u32,
                    to: mark.max(other) as u32,
                    nats,
                })
            }
        })
    };
    let spans = (0..grid.values.len()).into_par_iter().flat_map_iter(spans_at).collect();
    let Some(paths) = Paths::new(spans, &grid.bins_before, scorer.control) else {
        return Vec::new();
    };
    let allowed: Vec<(usize, f64)> = (paths.ends())
        .map(|(n_bins, nats)| (n_bins, nats + scorer.prior.count(n_bins)))
        .filter(|(_, nats)| nats.is_finite())
        .collect();
    let best = allowed.iter().min_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0);
    let now = grid.bounds.len() - 1;
    let is_worth_weighing = |n_bins: usize| {
        let step = n_bins.abs_diff(now);
        Some(n_bins) == best || scorer.presence.is_some() && (step == 0 || step.is_power_of_two())
    };
    let counts = allowed.iter().map(|end| end.0).filter(|&n_bins| is_worth_weighing(n_bins));
    counts.map(|n| paths.marks(n).iter().map(|&mark| grid.values[mark]).collect()).collect()
}

/// The costs of the bins between `origin` and each of `stops`, which lead away from it.
/// Cut short if the search is stopped.
fn scan(
    scorer: &Scorer,
    present: &Binning,
    origin: usize,
    stops: impl Iterator<Item = usize>,
) -> Vec<f64> {
    scorer.with_counts(|counts| {
        let (mut costs, mut reached) = (Vec::new(), origin);
        for stop in stops {
            if costs.len() % 64 == 0 && scorer.control.stopped() {
                break;
            }
            counts.add(reached.min(stop)..reached.max(stop));
            costs.push(present.estimate(counts.cost()));
            reached = stop;
        }
        costs
    })
}

/// Moves each cut to the best place near it: every other one at a time, as these share no bin.
fn slide(scorer: &Scorer, present: &Binning, bounds: &mut [usize]) {
    for parity in [1, 2] {
        let cuts: Vec<usize> = (parity..bounds.len() - 1).step_by(2).collect();
        let best_place = |&cut: &usize| {
            let [low, now, high] = [cut - 1, cut, cut + 1].map(|bound| bounds[bound]);
            let radius = ((high - low) / 32).max(128);
            let places = now.saturating_sub(radius).max(low + 1)..(now + radius).min(high);
            let (before, after) = rayon::join(
                || scan(scorer, present, low, places.clone()),
                || scan(scorer, present, high, places.clone().rev()),
            );
            if before.len().min(after.len()) < places.len() {
                return now;
            }
            let nats = |place: usize| before[place - places.start] + after[places.end - 1 - place];
            let best = places.clone().min_by(|&a, &b| nats(a).total_cmp(&nats(b)));
            best.filter(|&best| nats(best) < nats(now) - NEGLIGIBLE).unwrap_or(now)
        };
        let places: Vec<usize> = cuts.par_iter().map(best_place).collect();
        cuts.into_iter().zip(places).for_each(|(cut, place)| bounds[cut] = place);
    }
}
