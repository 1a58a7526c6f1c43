//! The membership term: in which bins each node has an edge (the paper's L_z).

use crate::graph::Degrees;
use crate::math::{ln_factorial, ln_multiset, ln_multiset_of_subsets};
use rustc_hash::FxHashMap;

/// The term, from degrees that were counted per bin.
pub fn total(degrees: &Degrees) -> f64 {
    let mut holders: FxHashMap<Vec<u32>, u64> = FxHashMap::default();
    for node in 0..degrees.n_nodes() as u32 {
        let kinds = degrees.of(node).iter();
        let mut bins: Vec<u32> = kinds.map(|&kind| degrees.kinds[kind as usize].scope).collect();
        bins.dedup();
        *holders.entry(bins).or_default() += 1;
    }
    let n_bins = degrees.n_scopes as u64;
    subsets(holders.iter().map(|(bins, &nodes)| (bins.len(), nodes)), n_bins, n_bins + 1)
}

/// The cost of giving every node a subset of a `universe`, with `n_sizes` sizes to choose from.
///
/// `held` lists each distinct subset's size, and how many nodes hold it.
pub fn subsets(held: impl Iterator<Item = (usize, u64)>, universe: u64, n_sizes: u64) -> f64 {
    let (mut by_size, mut ln_repeats) = (Vec::new(), 0.0);
    for (size, nodes) in held {
        by_size.resize(by_size.len().max(size + 1), 0);
        by_size[size] += nodes;
        ln_repeats += ln_factorial(nodes);
    }
    subsets_frame(&by_size, universe, n_sizes) - ln_repeats
}

/// The part of `subsets` that depends only on how many nodes hold a subset of each size.
pub fn subsets_frame(nodes_by_size: &[u64], universe: u64, n_sizes: u64) -> f64 {
    let n_nodes = nodes_by_size.iter().sum();
    let histograms: f64 = ((0..).zip(nodes_by_size))
        .filter(|&(_, &nodes)| nodes > 0)
        .map(|(size, &nodes)| ln_multiset_of_subsets(universe, size, nodes))
        .sum();
    ln_multiset(n_sizes, n_nodes) + histograms + ln_factorial(n_nodes)
}
