//! The search of an unordered axis: bins are merged, and values are moved between them.

use super::Options;
use super::scale::{Binning, NOISE, Scale, just};
use super::tally::Tally;
use crate::graph::{Buckets, n_labels};
use rayon::prelude::*;

/// Merging compares all pairs, so it begins with no more bins than this much work allows.
const MERGING_WORK: usize = 1 << 22;
const FEWEST_TO_MERGE: usize = 32;
const MOST_TO_MERGE: usize = 512;

pub fn search(scale: &Scale, best: &mut Binning, options: &Options) {
    let mut starts = vec![best.bins.clone()];
    if options.rounds > 1 || best.length.is_infinite() {
        starts.push(finest(scale, best));
        starts.dedup();
    }
    for start in starts {
        let mut found = merge_down(scale, best, &start);
        for _ in 0..2 * options.rounds {
            let before = found.length;
            if !move_values(scale, &mut found) || found.length >= before - options.least_gain {
                break;
            }
        }
        best.improve(found);
    }
}

/// Weighs a set of values as a bin, with its share of the prior.
struct Bin<'a, 'b> {
    scale: &'b Scale<'a>,
    like: &'b Binning,
    tally: &'b mut Tally<'a>,
    size: usize,
}

impl Bin<'_, '_> {
    fn weigh<T>(scale: &Scale, like: &Binning, values: &[u32], work: impl FnOnce(Bin) -> T) -> T {
        scale.with_tally(|tally| {
            values.iter().for_each(|&value| tally.add(just(value)));
            work(Bin { scale, like, tally, size: values.len() })
        })
    }

    fn nats(&mut self, size: usize) -> f64 {
        self.like.estimate(self.tally.cost()) + self.scale.prior.size(size)
    }

    fn alone(&mut self) -> f64 {
        self.nats(self.size)
    }

    fn with(&mut self, values: &[u32]) -> f64 {
        if self.scale.control.stopped() {
            return f64::INFINITY;
        }
        values.iter().for_each(|&value| self.tally.add(just(value)));
        let nats = self.nats(self.size + values.len());
        values.iter().for_each(|&value| self.tally.remove(just(value)));
        nats
    }

    fn without(&mut self, value: u32) -> f64 {
        self.tally.remove(just(value));
        let nats = self.nats(self.size - 1);
        self.tally.add(just(value));
        nats
    }
}

/// Every value apart or, if they are too many, the largest apart and the rest where they fit best.
fn finest(scale: &Scale, like: &Binning) -> Vec<u32> {
    let ledger = scale.ledger;
    let n_bins = (MERGING_WORK / ledger.n_bumps()).clamp(FEWEST_TO_MERGE, MOST_TO_MERGE);
    let mut values: Vec<u32> = (0..ledger.n_values() as u32).collect();
    if values.len() <= n_bins {
        return values;
    }
    let edges = |value: usize| ledger.edges_before()[value + 1] - ledger.edges_before()[value];
    values.sort_by_key(|&value| std::cmp::Reverse(edges(value as usize)));
    let seeds: Vec<&[u32]> = values[..n_bins].chunks(1).collect();
    let mut bins: Vec<u32> = offers(scale, like, &seeds).iter().map(|offer| offer.bin).collect();
    (0..).zip(&seeds).for_each(|(bin, seed)| bins[seed[0] as usize] = bin);
    bins
}

/// Merges the best pair again and again, and returns the best binning on the way.
///
/// The prior is highest halfway, so merging goes on while its fall could yet make up for the loss.
fn merge_down(scale: &Scale, like: &Binning, start: &[u32]) -> Binning {
    let (mut best, mut labels, n_bins) = (scale.weigh(start), start.to_vec(), n_labels(start));
    if n_bins > MOST_TO_MERGE {
        return best;
    }
    let members = Buckets::new(start, n_bins);
    let mut bins: Vec<Vec<u32>> = (0..n_bins as u32).map(|b| members.get(b).to_vec()).collect();
    // The cost of each bin together with each earlier one, and last, by itself.
    let row = |(a, values): (usize, &Vec<u32>)| {
        Bin::weigh(scale, like, values, |mut bin| {
            let mut row: Vec<f64> = bins[..a].iter().map(|other| bin.with(other)).collect();
            row.push(bin.alone());
            row
        })
    };
    let mut joint: Vec<Vec<f64>> = bins.par_iter().enumerate().map(row).collect();
    let mut live: Vec<usize> = (0..n_bins).collect();
    while !scale.control.stopped() {
        let pairs =
            live.iter().enumerate().flat_map(|(i, &a)| live[..i].iter().map(move |&b| (a, b)));
        let changes = pairs.map(|(a, b)| (joint[a][b] - joint[a][a] - joint[b][b], a, b));
        let Some((_, gone, kept)) = changes.min_by(|x, y| x.0.total_cmp(&y.0)) else { break };
        let moved = std::mem::take(&mut bins[gone]);
        moved.iter().for_each(|&value| labels[value as usize] = kept as u32);
        bins[kept].extend(moved);
        live.retain(|&bin| bin != gone);
        let update = || {
            Bin::weigh(scale, like, &bins[kept], |mut bin| {
                for &other in &live {
                    let nats = if other == kept { bin.alone() } else { bin.with(&bins[other]) };
                    joint[other.max(kept)][other.min(kept)] = nats;
                }
            })
        };
        let merged = rayon::join(update, || scale.weigh(&labels)).1;
        if merged.length - merged.prior > best.length {
            break;
        }
        best.improve(merged);
    }
    best
}

/// The best other bin for a value, what it costs to join that, and to leave its own.
#[derive(Clone, Copy)]
struct Offer {
    bin: u32,
    joining: f64,
    leaving: f64,
}

/// For each value, its best offer among `bins`, whose values are sorted.
fn offers(scale: &Scale, like: &Binning, bins: &[&[u32]]) -> Vec<Offer> {
    let n_values = scale.ledger.n_values();
    let changes = |values: &&[u32]| {
        Bin::weigh(scale, like, values, |mut bin| {
            let now = bin.alone();
            let change = |value: u32| match values.binary_search(&value) {
                Ok(_) => (true, bin.without(value) - now),
                Err(_) => (false, bin.with(&[value]) - now),
            };
            (0..n_values as u32).map(change).collect::<Vec<_>>()
        })
    };
    let mut offers = vec![Offer { bin: 0, joining: f64::INFINITY, leaving: 0.0 }; n_values];
    let mut bin = 0;
    for some in bins.chunks(16).take_while(|_| !scale.control.stopped()) {
        for row in some.par_iter().map(changes).collect::<Vec<_>>() {
            for (offer, (is_member, nats)) in offers.iter_mut().zip(row) {
                if is_member {
                    offer.leaving = nats;
                } else if nats < offer.joining {
                    (offer.bin, offer.joining) = (bin, nats);
                }
            }
            bin += 1;
        }
    }
    offers
}

/// Moves all values that gain by it at once or, if they get in each other's way, the better half.
fn move_values(scale: &Scale, present: &mut Binning) -> bool {
    let n_bins = n_labels(&present.bins);
    if n_bins > MOST_TO_MERGE || present.length.is_infinite() {
        return false;
    }
    let members = Buckets::new(&present.bins, n_bins);
    let bins: Vec<&[u32]> = (0..n_bins as u32).map(|bin| members.get(bin)).collect();
    let prior_change = |to: usize| scale.prior.count(to) - scale.prior.count(n_bins);
    let mut moves = Vec::new();
    for (value, offer) in (0..).zip(offers(scale, present, &bins)) {
        let mut best = (offer.joining, offer.bin);
        if members.get(present.bins[value as usize]).len() == 1 {
            best.0 += prior_change(n_bins - 1);
        } else {
            let apart = present.estimate(scale.cost(&[value])) + prior_change(n_bins + 1);
            best = if apart < best.0 { (apart, n_bins as u32 + value) } else { best };
        }
        if best.0 + offer.leaving < -NOISE {
            moves.push((best.0 + offer.leaving, value, best.1));
        }
    }
    moves.sort_by(|a, b| a.0.total_cmp(&b.0));
    while !moves.is_empty() {
        let mut labels = present.bins.clone();
        moves.iter().for_each(|&(_, value, bin)| labels[value as usize] = bin);
        if present.improve(scale.weigh(&labels)) {
            return true;
        }
        moves.truncate(moves.len() / 2);
    }
    false
}
