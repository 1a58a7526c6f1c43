//! The description length as edges come and go, with the groups held.
//!
//! A `State` moves nodes under fixed edges; `EdgeCounts` does the reverse. Prediction adds an edge
//! and takes it back, and the sampler carries edges across a cut.

mod patterns;
mod predict;

pub use predict::Predictor;

use crate::graph::{Edge, n_labels, sizes};
use crate::math::ln_factorial;
use crate::objective::{Cell, Objective, edges, hierarchy, layers};
use patterns::Patterns;
use rustc_hash::FxHashMap;
use std::hash::Hash;

/// One level of the hierarchy.
struct Tier {
    parents: Vec<u32>,
    sizes: Vec<u32>,
}

/// Counts by bin. A bin is any number that the caller likes, and exists while it holds an edge.
///
/// It leaves out what the bins cannot change: the layers' own sizes and parallel edges.
pub struct EdgeCounts {
    objective: Objective,
    directed: bool,
    /// From the groups up to the root; `parents` maps the children to them.
    tiers: Vec<Tier>,
    /// For each tier, the edges by (bin, the two groups).
    blocks: Vec<FxHashMap<(u64, u64), u32>>,
    /// By (scope, node and side).
    degrees: FxHashMap<(u64, u64), u32>,
    /// The nodes by (scope, group and side, degree).
    histograms: FxHashMap<(u64, u64), u32>,
    cells: FxHashMap<(u64, u32), Cell>,
    patterns: Option<Patterns>,
}

impl EdgeCounts {
    /// Counts without edges. `partitions` are numbered without gaps.
    pub fn new(objective: Objective, directed: bool, partitions: &[Vec<u32>]) -> Self {
        let root = vec![0; n_labels(&partitions[partitions.len() - 1])];
        let tier = |parents: &Vec<u32>| Tier { parents: parents.clone(), sizes: sizes(parents) };
        let has_membership = objective.independent && !objective.degree_corrected;
        Self {
            objective,
            directed,
            tiers: partitions.iter().chain([&root]).map(tier).collect(),
            blocks: vec![FxHashMap::default(); partitions.len() + 1],
            degrees: FxHashMap::default(),
            histograms: FxHashMap::default(),
            cells: FxHashMap::default(),
            patterns: has_membership.then(|| Patterns::new(partitions[0].len())),
        }
    }

    /// Puts the edges into `bin`, and returns the change of all terms but `membership`.
    pub fn add(&mut self, edge: Edge, bin: u64) -> f64 {
        self.change_blocks(edge, bin, 1) + self.change_ends(edge, bin, 1)
    }

    /// The reverse of `add`.
    pub fn remove(&mut self, edge: Edge, bin: u64) -> f64 {
        self.change_blocks(edge, bin, -1) + self.change_ends(edge, bin, -1)
    }

    /// Carries edges from one bin to another, and returns the change as `add` does.
    pub fn transfer(&mut self, edge: Edge, from: u64, to: u64) -> f64 {
        match self.objective.independent {
            true => self.remove(edge, from) + self.add(edge, to),
            false => self.change_blocks(edge, from, -1) + self.change_blocks(edge, to, 1),
        }
    }

    /// The bins that hold an edge: the root has one block for each.
    pub fn n_bins(&self) -> usize {
        self.blocks[self.blocks.len() - 1].len()
    }

    /// The membership term, were there this many bins.
    pub fn membership(&mut self, n_bins: usize) -> f64 {
        self.patterns.as_mut().map_or(0.0, |patterns| patterns.length(n_bins))
    }

    fn change_blocks(&mut self, edge: Edge, bin: u64, sign: i32) -> f64 {
        let (mut r, mut s, mut nats) = (edge.source, edge.target, 0.0);
        let mut counts = [0; 2];
        for (height, (tier, blocks)) in self.tiers.iter().zip(&mut self.blocks).enumerate() {
            (r, s) = (tier.parents[r as usize], tier.parents[s as usize]);
            let pair = if self.directed { joined(r, s) } else { joined(r.min(s), r.max(s)) };
            counts = bump(blocks, (bin, pair), sign * edge.count as i32);
            let flippable = r == s && !self.directed;
            let pairs = hierarchy::pairs(tier.sizes[r as usize], tier.sizes[s as usize], flippable);
            let [old, new] = counts.map(|count| match height {
                0 => edges::block(count, flippable),
                _ => hierarchy::block(pairs, count),
            });
            nats += new - old;
        }
        nats + layers::bin(counts[1].into()) - layers::bin(counts[0].into())
    }

    fn change_ends(&mut self, edge: Edge, bin: u64, sign: i32) -> f64 {
        let scope = if self.objective.independent { bin } else { 0 };
        let inward = u32::from(self.directed && self.objective.degree_corrected);
        let by = sign * edge.count as i32;
        self.change_degree(scope, edge.source, 0, by)
            + self.change_degree(scope, edge.target, inward, by)
    }

    fn change_degree(&mut self, scope: u64, node: u32, side: u32, by: i32) -> f64 {
        let group = self.tiers[0].parents[node as usize];
        let size = self.tiers[0].sizes[group as usize];
        let [old, new] = bump(&mut self.degrees, (scope, joined(node, side)), by);
        let cell = self.cells.entry((scope, group)).or_default();
        let mut nats = -self.objective.cell(cell, size);
        let (ends, present) = (&mut cell.ends[side as usize], &mut cell.present[side as usize]);
        *ends = ends.wrapping_add_signed(by);
        *present = *present + u32::from(new > 0) - u32::from(old > 0);
        if self.objective.degree_corrected {
            nats += ln_factorial(old.into()) - ln_factorial(new.into());
            for (degree, by) in [(old, -1), (new, 1)].into_iter().filter(|&(k, _)| k > 0) {
                let key = (scope, joined(2 * group + side, degree));
                let [had, has] = bump(&mut self.histograms, key, by);
                cell.ln_repeats += ln_factorial(has.into()) - ln_factorial(had.into());
            }
        }
        if cell.ends == [0, 0] {
            *cell = Cell::default();
        }
        if let Some(patterns) = self.patterns.as_mut().filter(|_| old == 0 || new == 0) {
            patterns.toggle(node, scope, old == 0);
        }
        nats + self.objective.cell(cell, size)
    }
}

fn joined(high: u32, low: u32) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}

/// Changes a count, of which only non-zeros are kept. Returns the old and the new.
fn bump<K: Hash + Eq + Copy>(counts: &mut FxHashMap<K, u32>, key: K, by: i32) -> [u32; 2] {
    let count = counts.entry(key).or_default();
    let [old, new] = [*count, count.wrapping_add_signed(by)];
    *count = new;
    if new == 0 {
        counts.remove(&key);
    }
    [old, new]
}
