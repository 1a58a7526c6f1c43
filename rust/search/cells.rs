//! A first guess from one bin alone: cells that grow along its edges from random seeds.
//!
//! A bin with an edge or two for each node is too sparse for an embedding. But if those edges stay
//! within groups, so does each cell, and the other bins then tell which cells belong together.

use crate::graph::{Adjacency, Link};
use crate::math::random::{Rng, pick};

/// The bins with a link for each item or more, the sparsest first.
pub fn sparse_bins(adjacency: &Adjacency) -> Vec<u32> {
    let mut sizes = vec![0; adjacency.channels.n_bins];
    for item in 0..adjacency.n_items() as u32 {
        for link in adjacency.row(item) {
            sizes[adjacency.channels.bin(link.channel) as usize] += 1;
        }
    }
    let is_enough = |&bin: &u32| sizes.len() > 1 && sizes[bin as usize] >= adjacency.n_items();
    let mut bins: Vec<u32> = (0..sizes.len() as u32).filter(is_enough).collect();
    bins.sort_by_key(|&bin| sizes[bin as usize]);
    bins
}

/// Up to `n_cells` labels, with gaps, and one more for the items that no cell reaches.
pub fn grow(adjacency: &Adjacency, bin: u32, n_cells: usize, rng: &mut Rng) -> Vec<u32> {
    let neighbours = |item: u32| {
        let is_in_bin = move |link: &&Link| adjacency.channels.bin(link.channel) == bin;
        adjacency.row(item).iter().filter(is_in_bin).map(|link| link.other)
    };
    let ends: Vec<u32> = (0..adjacency.n_items() as u32).flat_map(neighbours).collect();
    let unreached = n_cells as u32;
    let (mut labels, mut reached) = (vec![unreached; adjacency.n_items()], Vec::new());
    for cell in 0..n_cells as u32 {
        let seed = pick(rng, &ends);
        labels[seed as usize] = cell;
        reached.push(seed);
    }
    let mut next = 0;
    while let Some(&item) = reached.get(next) {
        for other in neighbours(item) {
            if labels[other as usize] == unreached {
                labels[other as usize] = labels[item as usize];
                reached.push(other);
            }
        }
        next += 1;
    }
    labels
}
