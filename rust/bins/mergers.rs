//! The search of an unordered axis: bins are merged, and values are moved between them.

use super::Options;
use super::counts::BinCounts;
use super::scorer::{Binning, Scorer, just};
use super::shortlist::Shortlists;
use crate::graph::{Buckets, n_labels};
use crate::math::NEGLIGIBLE;
use rayon::prelude::*;

/// Merging keeps a table of all pairs of bins.
const MOST_TO_MERGE: usize = 1024;
const MOST_SEEDS: usize = 256;
/// With the membership term, each step is weighed exactly once the bins are this few.
const MOST_TO_WEIGH: usize = 48;

pub fn search(scorer: &Scorer, best: &mut Binning, options: &Options) {
    let mut starts = vec![best.bins.clone()];
    if options.rounds > 1 || best.length.is_infinite() {
        starts.push(finest(scorer, best));
        starts.dedup();
    }
    for start in starts {
        let mut found = merge_down(scorer, best, &start);
        for _ in 0..2 * options.rounds {
            let before = found.length;
            if !move_values(scorer, &mut found) || found.length >= before - options.least_gain {
                break;
            }
        }
        best.improve(found);
    }
}

/// Weighs a set of values as a bin, with its share of the prior.
struct Bin<'a, 'b> {
    scorer: &'b Scorer<'a>,
    like: &'b Binning,
    counts: &'b mut BinCounts<'a>,
    size: usize,
}

impl Bin<'_, '_> {
    fn weigh<T>(scorer: &Scorer, like: &Binning, values: &[u32], work: impl FnOnce(Bin) -> T) -> T {
        scorer.with_counts(|counts| {
            values.iter().for_each(|&value| counts.add(just(value)));
            work(Bin { scorer, like, counts, size: values.len() })
        })
    }

    fn nats(&mut self, size: usize) -> f64 {
        self.like.estimate(self.counts.cost()) + self.scorer.prior.size(size)
    }

    fn alone(&mut self) -> f64 {
        self.nats(self.size)
    }

    fn with(&mut self, values: &[u32]) -> f64 {
        if self.scorer.control.stopped() {
            return f64::INFINITY;
        }
        values.iter().for_each(|&value| self.counts.add(just(value)));
        let nats = self.nats(self.size + values.len());
        values.iter().for_each(|&value| self.counts.remove(just(value)));
        nats
    }

    fn without(&mut self, value: u32) -> f64 {
        self.counts.remove(just(value));
        let nats = self.nats(self.size - 1);
        self.counts.add(just(value));
        nats
    }
}

/// Every value apart or, if they are too many, the largest apart and the rest where they fit best.
fn finest(scorer: &Scorer, like: &Binning) -> Vec<u32> {
    let increments = scorer.increments;
    let mut values: Vec<u32> = (0..increments.n_values() as u32).collect();
    if values.len() <= MOST_SEEDS {
        return values;
    }
    let edges = |value: usize| increments.edges_before[value + 1] - increments.edges_before[value];
    values.sort_by_key(|&value| std::cmp::Reverse(edges(value as usize)));
    let seeds: Vec<&[u32]> = values[..MOST_SEEDS].chunks(1).collect();
    let mut bins: Vec<u32> = offers(scorer, like, &seeds).iter().map(|offer| offer.bin).collect();
    (0..).zip(&seeds).for_each(|(bin, seed)| bins[seed[0] as usize] = bin);
    bins
}

/// Merges the best pair again and again, and returns the best binning on the way.
///
/// The prior is highest halfway, so merging goes on while its fall could yet make up for the loss.
fn merge_down(scorer: &Scorer, like: &Binning, start: &[u32]) -> Binning {
    let mut best = scorer.weigh(start);
    if n_labels(start) > MOST_TO_MERGE {
        return best;
    }
    let mut pairs = Pairs::new(scorer, like, start);
    let (mut least, mut at_least) = (pairs.estimate().0, None);
    while !scorer.control.stopped() && pairs.merge_best() {
        let (length, without_prior) = pairs.estimate();
        if scorer.presence.is_some() && pairs.live.len() <= MOST_TO_WEIGH {
            best.improve(scorer.weigh(&pairs.labels));
        } else if without_prior > least {
            break;
        }
        if length < least {
            (least, at_least) = (length, Some(pairs.labels.clone()));
        }
    }
    if let Some(labels) = at_least {
        best.improve(scorer.weigh(&labels));
    }
    best
}

/// Bins on their way to being merged.
struct Pairs<'a, 'b> {
    scorer: &'b Scorer<'a>,
    like: &'b Binning,
    labels: Vec<u32>,
    bins: Vec<Vec<u32>>,
    live: Vec<usize>,
    /// The cost of each bin by itself.
    alone: Vec<f64>,
    /// For each bin and each earlier one, the change if they merged. Infinite off the shortlists.
    changes: Vec<Vec<Change>>,
}

#[derive(Clone, Copy)]
struct Change {
    nats: f64,
    /// After a merger it is a hopeful guess, until it is the best and is worked out.
    is_exact: bool,
}

impl<'a, 'b> Pairs<'a, 'b> {
    fn new(scorer: &'b Scorer<'a>, like: &'b Binning, start: &[u32]) -> Self {
        let n_bins = n_labels(start);
        let members = Buckets::new(start, n_bins);
        let bins: Vec<&[u32]> = (0..n_bins as u32).map(|bin| members.get(bin)).collect();
        let shortlists = Shortlists::new(scorer.increments, &bins);
        let lists: Vec<Vec<usize>> = bins.par_iter().map(|values| shortlists.of(values)).collect();
        let work = |values: &&[u32]| {
            values.iter().map(|&v| scorer.increments.entries(just(v)).len()).sum()
        };
        let sizes: Vec<usize> = bins.iter().map(work).collect();
        // The smaller of two is added to the larger.
        let row = |a: usize| {
            let is_listed = |&b: &usize| {
                (sizes[b], b) < (sizes[a], a) && (lists[a].contains(&b) || lists[b].contains(&a))
            };
            Bin::weigh(scorer, like, bins[a], |mut bin| {
                (
                    bin.alone(),
                    (0..n_bins).filter(is_listed).map(|b| (b, bin.with(bins[b]))).collect(),
                )
            })
        };
        let (alone, joint): (Vec<f64>, Vec<Vec<_>>) = (0..n_bins).into_par_iter().map(row).unzip();
        let unlisted = Change { nats: f64::INFINITY, is_exact: true };
        let mut changes: Vec<_> = (0..n_bins).map(|a| vec![unlisted; a]).collect();
        for (a, row) in joint.into_iter().enumerate() {
            row.into_iter().for_each(|(b, nats)| {
                changes[a.max(b)][a.min(b)].nats = nats - alone[a] - alone[b]
            });
        }
        let bins = bins.iter().map(|values| values.to_vec()).collect();
        Self {
            scorer,
            like,
            labels: start.to_vec(),
            bins,
            live: (0..n_bins).collect(),
            alone,
            changes,
        }
    }

    /// The length with the prior, and without it.
    fn estimate(&self) -> (f64, f64) {
        let prior = &self.scorer.prior;
        let nats: f64 = self.live.iter().map(|&bin| self.alone[bin]).sum();
        let sizes: f64 = self.live.iter().map(|&bin| prior.size(self.bins[bin].len())).sum();
        (nats + prior.count(self.live.len()), nats - sizes)
    }

    /// The later and the earlier bin of the best merger.
    fn best_pair(&mut self) -> Option<(usize, usize)> {
        let Self { scorer, like, bins, live, alone, changes, .. } = self;
        loop {
            let pairs = (0..live.len()).flat_map(|i| live[..i].iter().map(move |&b| (i, b)));
            let listed = pairs.map(|(i, b)| (changes[live[i]][b].nats, live[i], b));
            let (_, a, b) =
                listed.filter(|pair| pair.0.is_finite()).min_by(|x, y| x.0.total_cmp(&y.0))?;
            if changes[a][b].is_exact || scorer.control.stopped() {
                return Some((a, b));
            }
            let both = [&bins[a][..], &bins[b]].concat();
            let nats = Bin::weigh(scorer, like, &both, |mut bin| bin.alone()) - alone[a] - alone[b];
            changes[a][b] = Change { nats, is_exact: true };
        }
    }

    /// False if no pair is left.
    fn merge_best(&mut self) -> bool {
        let Some((gone, kept)) = self.best_pair() else { return false };
        let Self { labels, bins, live, alone, changes, .. } = self;
        let moved = std::mem::take(&mut bins[gone]);
        moved.iter().for_each(|&value| labels[value as usize] = kept as u32);
        bins[kept].extend(moved);
        alone[kept] += alone[gone] + changes[gone][kept].nats;
        live.retain(|&bin| bin != gone);
        for &other in live.iter().filter(|&&other| other != kept) {
            let [x, y] = [kept, gone].map(|bin| changes[other.max(bin)][other.min(bin)].nats);
            changes[other.max(kept)][other.min(kept)] =
                Change { nats: x.min(y).min(x + y), is_exact: false };
        }
        true
    }
}

/// The best other bin for a value, what it costs to join that, and to leave its own.
#[derive(Clone, Copy)]
struct Offer {
    bin: u32,
    joining: f64,
    leaving: f64,
}

/// For each value, its best offer among `bins`, whose values are sorted.
fn offers(scorer: &Scorer, like: &Binning, bins: &[&[u32]]) -> Vec<Offer> {
    let (n_values, shortlists) =
        (scorer.increments.n_values(), Shortlists::new(scorer.increments, bins));
    let list = |value| if scorer.control.stopped() { Vec::new() } else { shortlists.of(&[value]) };
    let lists: Vec<Vec<usize>> = (0..n_values as u32).into_par_iter().map(list).collect();
    let mut callers = vec![Vec::new(); bins.len()];
    for (value, list) in (0..).zip(lists) {
        let others = list.into_iter().filter(|&bin| bins[bin].binary_search(&value).is_err());
        others.for_each(|bin| callers[bin].push(value));
    }
    let changes = |(members, callers): (&&[u32], &Vec<u32>)| {
        Bin::weigh(scorer, like, members, |mut bin| {
            let now = bin.alone();
            let leaving: Vec<f64> = members.iter().map(|&v| bin.without(v) - now).collect();
            (leaving, callers.iter().map(|&v| bin.with(&[v]) - now).collect::<Vec<_>>())
        })
    };
    let changes: Vec<_> = bins.par_iter().zip(&callers).map(changes).collect();
    let mut offers = vec![Offer { bin: 0, joining: f64::INFINITY, leaving: 0.0 }; n_values];
    for (bin, (leaving, joining)) in changes.into_iter().enumerate() {
        for (&value, nats) in bins[bin].iter().zip(leaving) {
            offers[value as usize].leaving = nats;
        }
        for (&value, nats) in callers[bin].iter().zip(joining) {
            let offer = &mut offers[value as usize];
            if nats < offer.joining {
                (offer.bin, offer.joining) = (bin as u32, nats);
            }
        }
    }
    offers
}

/// Moves all values that gain by it at once or, if they get in each other's way, the better half.
fn move_values(scorer: &Scorer, present: &mut Binning) -> bool {
    let n_bins = n_labels(&present.bins);
    if n_bins > MOST_TO_MERGE || present.length.is_infinite() {
        return false;
    }
    let members = Buckets::new(&present.bins, n_bins);
    let bins: Vec<&[u32]> = (0..n_bins as u32).map(|bin| members.get(bin)).collect();
    let prior_change = |to: usize| scorer.prior.count(to) - scorer.prior.count(n_bins);
    let mut moves = Vec::new();
    for (value, offer) in (0..).zip(offers(scorer, present, &bins)) {
        let mut best = (offer.joining, offer.bin);
        if members.get(present.bins[value as usize]).len() == 1 {
            best.0 += prior_change(n_bins - 1);
        } else {
            let apart = present.estimate(scorer.cost(&[value])) + prior_change(n_bins + 1);
            best = if apart < best.0 { (apart, n_bins as u32 + value) } else { best };
        }
        if best.0 + offer.leaving < -NEGLIGIBLE {
            moves.push((best.0 + offer.leaving, value, best.1));
        }
    }
    moves.sort_by(|a, b| a.0.total_cmp(&b.0));
    while !moves.is_empty() {
        let mut labels = present.bins.clone();
        moves.iter().for_each(|&(_, value, bin)| labels[value as usize] = bin);
        if present.improve(scorer.weigh(&labels)) {
            return true;
        }
        moves.truncate(moves.len() / 2);
    }
    false
}
