//! Places the cuts of an ordered axis by weighted records, with their number and the groups held.
//!
//! Where each pair of nodes counts once, the cuts were found from one record of each. All its
//! records, sharing that one weight, say more exactly where a cut lies.

use crate::graph::{Buckets, n_labels};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// How strongly the shares on each side of a cut may be drawn to those of both sides together, in
/// multiples of their weight. A trait that is best with the last is alike on both sides.
const SHRINKAGES: [f64; 5] = [0.05, 0.25, 1.0, 4.0, 1e4];
/// Records that share a weight scatter less than one drawn from them, so their nats count for more.
/// On generated contacts, any factor from 3 to 5 does about as well.
const SHARPNESS: f64 = 4.0;
/// How often each cut is placed, since its neighbours move too.
const ROUNDS: usize = 2;

/// Something about each record whose shares may change at a cut, such as its pair of groups.
pub struct Trait<'a> {
    pub outcome: &'a [u32],
    /// The shares are of the records with the same context. Each outcome has only one.
    pub context: &'a [u32],
}

pub struct Records<'a> {
    pub value: &'a [u32],
    pub weight: &'a [f64],
    pub traits: Vec<Trait<'a>>,
}

/// The first value of each bin but the first, once placed. Each bin keeps one of its `anchors`.
pub fn place_cuts(records: &Records, cuts: &[u32], anchors: &[u32]) -> Vec<u32> {
    let n_values = n_labels(records.value);
    let by_value = Buckets::new(records.value, n_values);
    let mut bounds = [&[0], cuts, &[n_values as u32]].concat();
    // Every other cut at a time, as these share no bin.
    for first in [1, 2].repeat(ROUNDS) {
        let place = |cut: usize| {
            let [low, now, high] = [cut - 1, cut, cut + 1].map(|bound| bounds[bound]);
            let [first, end] = [low, high].map(|at| anchors.partition_point(|&value| value < at));
            let window = Window { records, by_value: &by_value, values: low..high };
            (cut, window.best_cut(now, anchors[first] + 1..anchors[end - 1] + 1))
        };
        let placed: Vec<_> =
            (first..cuts.len() + 1).into_par_iter().step_by(2).map(place).collect();
        placed.into_iter().for_each(|(cut, place)| bounds[cut] = place);
    }
    bounds[1..=cuts.len()].to_vec()
}

/// The two bins on either side of a cut.
struct Window<'a> {
    records: &'a Records<'a>,
    by_value: &'a Buckets,
    values: Range<u32>,
}

impl Window<'_> {
    fn best_cut(&self, now: u32, allowed: Range<u32>) -> u32 {
        let mut nats = vec![0.0; self.values.len()];
        let at = |value: u32| (value - self.values.start) as usize;
        for of_records in &self.records.traits {
            let codes = [of_records.outcome, of_records.context].map(|codes| self.numbered(codes));
            let by_shrinkage = SHRINKAGES.map(|shrinkage| self.costs(&codes, shrinkage));
            let best = by_shrinkage.iter().min_by(|a, b| a[at(now)].total_cmp(&b[at(now)]));
            nats.iter_mut().zip(best.expect("a shrinkage")).for_each(|(sum, cost)| *sum += cost);
        }
        // The median of the posterior errs less than its mode.
        let nats = &nats[at(allowed.start)..at(allowed.end - 1) + 1];
        let least = nats.iter().copied().fold(f64::INFINITY, f64::min);
        let odds = nats.iter().map(|nats| libm::exp(SHARPNESS * (least - nats)));
        let mut left = odds.clone().sum::<f64>() / 2.0;
        let passed = odds.take_while(|odds| {
            left -= odds;
            left > 0.0
        });
        allowed.start + passed.count() as u32
    }

    fn rows(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.values.clone().flat_map(|value| self.by_value.get(value)).map(|&row| row as usize)
    }

    /// The codes of `rows` numbered from 0, and the weight of each.
    fn numbered(&self, codes: &[u32]) -> (Vec<u32>, Vec<f64>) {
        let (mut numbers, mut totals) = (FxHashMap::default(), Vec::new());
        let number = |row: usize| {
            let number = *numbers.entry(codes[row]).or_insert_with(|| {
                totals.push(0.0);
                totals.len() - 1
            });
            totals[number] += self.records.weight[row];
            number as u32
        };
        (self.rows().map(number).collect(), totals)
    }

    /// For a cut before each value, the cost of the outcomes on both its sides. Each side is a
    /// Dirichlet-multinomial, summed record by record from its far end.
    fn costs(&self, codes: &[(Vec<u32>, Vec<f64>); 2], shrinkage: f64) -> Vec<f64> {
        let weights: Vec<f64> = self.rows().map(|row| self.records.weight[row]).collect();
        let running = |order: &mut dyn Iterator<Item = usize>| {
            let mut seen = codes.each_ref().map(|(_, totals)| {
                totals.iter().map(|total| shrinkage * total).collect::<Vec<f64>>()
            });
            let mut sums = vec![0.0];
            for position in order {
                let weight = weights[position];
                let [outcome, context] = [0, 1].map(|kind| {
                    let count = &mut seen[kind][codes[kind].0[position] as usize];
                    *count += weight;
                    *count - weight / 2.0
                });
                sums.push(sums[sums.len() - 1] + weight * libm::log(context / outcome));
            }
            sums
        };
        let n = weights.len();
        let (left, right) = (running(&mut (0..n)), running(&mut (0..n).rev()));
        let mut before = 0;
        let cost = |value: u32| {
            let nats = left[before] + right[n - before];
            before += self.by_value.get(value).len();
            nats
        };
        self.values.clone().map(cost).collect()
    }
}
