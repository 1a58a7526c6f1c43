//! Which bins are worth weighing some values against, where there are too many to try them all.

use super::increments::Increments;
use super::scorer::just;
use crate::math::ln;

/// Lists are as long as this much work allows.
const WORK: usize = 1 << 19;
const SHORTEST: usize = 6;
/// Counters share so many slots.
const SLOTS: usize = 4096;
/// One count outweighs the smoothing of a slot by this factor.
const SHARPNESS: u64 = 10;

/// Ranks bins by how likely their counts make those of the values.
pub struct Shortlists<'a> {
    increments: &'a Increments,
    n_bins: usize,
    length: usize,
    /// For each slot and bin, the logarithm of the slot's share of the bin. Empty if not needed.
    ln_shares: Vec<f32>,
}

impl<'a> Shortlists<'a> {
    pub fn new(increments: &'a Increments, bins: &[&[u32]]) -> Self {
        let (n_bins, length) = (bins.len(), (WORK / increments.n_entries()).max(SHORTEST));
        let mut lists = Self { increments, n_bins, length, ln_shares: Vec::new() };
        if length < n_bins {
            lists.ln_shares = vec![0.0; SLOTS * n_bins];
            for (bin, values) in bins.iter().enumerate() {
                let mut counts = [1; SLOTS];
                for (slot, count) in slots(increments, values) {
                    counts[slot] += SHARPNESS * u64::from(count);
                }
                let ln_total = ln(counts.iter().sum());
                for (row, count) in lists.ln_shares.chunks_mut(n_bins).zip(counts) {
                    row[bin] = (ln(count) - ln_total) as f32;
                }
            }
        }
        lists
    }

    pub fn of(&self, values: &[u32]) -> Vec<usize> {
        let mut bins: Vec<usize> = (0..self.n_bins).collect();
        if self.length < self.n_bins {
            let mut scores = vec![0.0f32; self.n_bins];
            for (slot, count) in slots(self.increments, values) {
                let row = &self.ln_shares[slot * self.n_bins..];
                scores.iter_mut().zip(row).for_each(|(score, ln)| *score += count as f32 * ln);
            }
            let order = |a: &usize, b: &usize| scores[*b].total_cmp(&scores[*a]).then(a.cmp(b));
            bins.select_nth_unstable_by(self.length, order);
            bins.truncate(self.length);
            bins.shrink_to_fit();
        }
        bins
    }
}

fn slots(increments: &Increments, values: &[u32]) -> impl Iterator<Item = (usize, u32)> {
    let entries = values.iter().flat_map(|&value| increments.entries(just(value)));
    entries.map(|increment| (increment.counter as usize % SLOTS, increment.count))
}
