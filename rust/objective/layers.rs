//! The layers term: how the edges of each bin are dealt to its layers.

use crate::graph::n_labels;
use crate::math::{ln_factorial, ln_multiset};

/// The share of one bin of E_ℓ = `n_edges` edges.
#[inline]
pub fn bin(n_edges: u64) -> f64 {
    ln_factorial(n_edges)
}

/// Σ ln E_ℓ! − Σ ln E_l! + ln ((C, E)).
pub fn total(layer_sizes: &[u64], bin_of_layer: &[u32]) -> f64 {
    let mut bin_sizes = vec![0; n_labels(bin_of_layer)];
    for (&size, &bin) in layer_sizes.iter().zip(bin_of_layer) {
        bin_sizes[bin as usize] += size;
    }
    let sum = |sizes: &[u64]| sizes.iter().map(|&size| bin(size)).sum::<f64>();
    sum(&bin_sizes) - sum(layer_sizes)
        + ln_multiset(layer_sizes.len() as u64, layer_sizes.iter().sum())
}
