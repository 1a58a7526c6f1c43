//! The blocks of weights in one bin, where those differ from bin to bin.

use super::held::Held;
use crate::graph::Buckets;
use crate::objective::Objective;
use crate::objective::weights::Residuals;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// What each value adds to the blocks. Empty unless the weights depend on the bins.
#[derive(Default)]
pub struct WeightIncrements {
    entries: Vec<(u32, f64)>,
    starts: Vec<usize>,
    n_blocks: usize,
}

impl WeightIncrements {
    pub fn new(held: &Held, n_values: usize, value_of_layer: &[u32], strata: &[u32]) -> Self {
        let Some(noise) = held.objective.noise.filter(|noise| noise.by_bin) else {
            return Self::default();
        };
        let weights = &held.graph.weights;
        let values: Vec<u32> = weights.iter().map(|w| value_of_layer[w.layer as usize]).collect();
        let (by_value, mut numbers) = (Buckets::new(&values, n_values), FxHashMap::default());
        let (mut entries, mut starts) = (Vec::new(), vec![0]);
        for value in 0..n_values as u32 {
            for weight in by_value.get(value).iter().map(|&at| weights[at as usize]) {
                let groups = [weight.source, weight.target].map(|unit| held.group(unit));
                let block =
                    (strata[weight.layer as usize], noise.block(groups, held.graph.directed));
                let next = numbers.len() as u32;
                entries.push((*numbers.entry(block).or_insert(next), weight.residual));
            }
            starts.push(entries.len());
        }
        Self { entries, starts, n_blocks: numbers.len() }
    }
}

/// As in `BinCounts`, changes are only noted until the cost is asked for.
pub struct BinWeights<'a> {
    increments: &'a WeightIncrements,
    /// For each block, its residuals and what they cost when last asked.
    blocks: Vec<(Residuals, f64)>,
    is_changed: Vec<bool>,
    changed: Vec<u32>,
    used: Vec<u32>,
}

impl<'a> BinWeights<'a> {
    pub fn new(increments: &'a WeightIncrements) -> Self {
        let n = increments.n_blocks;
        let (blocks, is_changed) = (vec![Default::default(); n], vec![false; n]);
        Self { increments, blocks, is_changed, changed: Vec::new(), used: Vec::new() }
    }

    /// Adds (`count` 1) or removes (−1) the residuals of some values.
    #[inline]
    pub fn note(&mut self, values: Range<usize>, count: i32) {
        let WeightIncrements { entries, starts, .. } = self.increments;
        if entries.is_empty() {
            return;
        }
        for &(block, residual) in &entries[starts[values.start]..starts[values.end]] {
            let held = &mut self.blocks[block as usize].0;
            if held.count == 0 {
                self.used.push(block);
            }
            *held = held.changed(Residuals { count, sum: f64::from(count) * residual });
            if !std::mem::replace(&mut self.is_changed[block as usize], true) {
                self.changed.push(block);
            }
        }
    }

    /// The change in cost since it was last asked for.
    pub fn settle(&mut self, objective: &Objective) -> f64 {
        let mut change = 0.0;
        while let Some(block) = self.changed.pop() {
            let (held, nats) = &mut self.blocks[block as usize];
            let now = objective.weights(*held).total();
            change += now - std::mem::replace(nats, now);
            self.is_changed[block as usize] = false;
        }
        change
    }

    pub fn clear(&mut self) {
        self.changed.drain(..).for_each(|block| self.is_changed[block as usize] = false);
        self.used.drain(..).for_each(|block| self.blocks[block as usize] = Default::default());
    }
}
