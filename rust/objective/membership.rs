//! The membership term: in which bins each node has an edge (L_z of Peixoto 2015).

use super::{FREE, Objective, Term};
use crate::math::random::mix;
use crate::math::{bump, ln_factorial, ln_multiset, ln_multiset_of_subsets};
use rustc_hash::FxHashMap;

pub struct Membership;

impl Term for Membership {
    const NAME: &str = "membership";

    fn presence(objective: &Objective, sets: &Sets, n_bins: u64) -> f64 {
        if !objective.counts_presence() {
            return FREE;
        }
        subsets(&sets.nodes_by_size, n_bins, n_bins + 1) - sets.ln_repeats
    }
}

/// The cost of giving every node a subset of a `universe`, with `n_sizes` sizes to choose from,
/// but for −Σ ln(nodes with the same subset)!.
pub fn subsets(nodes_by_size: &[u64], universe: u64, n_sizes: u64) -> f64 {
    let n_nodes = nodes_by_size.iter().sum();
    let histograms: f64 = ((0..).zip(nodes_by_size))
        .filter(|&(_, &nodes)| nodes > 0)
        .map(|(size, &nodes)| ln_multiset_of_subsets(universe, size, nodes))
        .sum();
    ln_multiset(n_sizes, n_nodes) + histograms + ln_factorial(n_nodes)
}

/// A set of bins, by its size and the exclusive or of a 128-bit hash of each.
#[derive(Clone, Copy, Default)]
pub struct Set(u32, u128);

impl Set {
    /// `bins` must be distinct.
    pub fn of(bins: impl Iterator<Item = u64>) -> Self {
        bins.fold(Self::default(), |set, bin| set.with(bin, 1))
    }

    /// With a bin more (`by` 1) or less (−1).
    pub fn with(self, bin: u64, by: i32) -> Self {
        let hash = u128::from(mix(1, bin)) << 64 | u128::from(mix(mix(2, bin), bin));
        Self(crate::math::changed(self.0, by), self.1 ^ hash)
    }
}

/// How many nodes have each set.
#[derive(Default)]
pub struct Sets {
    holders: FxHashMap<u128, u32>,
    nodes_by_size: Vec<u64>,
    ln_repeats: f64,
}

impl Sets {
    /// `by` more nodes have this set.
    pub fn add(&mut self, Set(size, name): Set, by: i32) {
        let [had, has] = bump(&mut self.holders, name, by);
        self.ln_repeats += ln_factorial(has.into()) - ln_factorial(had.into());
        self.nodes_by_size.resize(self.nodes_by_size.len().max(size as usize + 1), 0);
        self.nodes_by_size[size as usize] += u64::from(has);
        self.nodes_by_size[size as usize] -= u64::from(had);
    }
}
