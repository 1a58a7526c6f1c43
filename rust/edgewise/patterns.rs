//! The set of bins in which each node has an edge, for the membership term.

use super::bump;
use crate::math::ln_factorial;
use crate::math::random::mix;
use crate::objective::membership::subsets_frame;
use rustc_hash::FxHashMap;

pub struct Patterns {
    /// Each node's set, as its size and the xor of a 128-bit hash of each bin.
    of_node: Vec<(u32, u128)>,
    holders: FxHashMap<u128, u32>,
    nodes_by_size: Vec<u64>,
    ln_repeats: f64,
    /// The last result of `subsets_frame` and its number of bins, until a set changes.
    frame: Option<(usize, f64)>,
}

impl Patterns {
    pub fn new(n_nodes: usize) -> Self {
        Self {
            of_node: vec![(0, 0); n_nodes],
            holders: [(0, n_nodes as u32)].into_iter().collect(),
            nodes_by_size: vec![n_nodes as u64],
            ln_repeats: ln_factorial(n_nodes as u64),
            frame: None,
        }
    }

    /// A node joins a bin, or leaves it.
    pub fn toggle(&mut self, node: u32, bin: u64, joins: bool) {
        let old = self.of_node[node as usize];
        let hash = u128::from(mix(1, bin)) << 64 | u128::from(mix(mix(2, bin), bin));
        let new = (if joins { old.0 + 1 } else { old.0 - 1 }, old.1 ^ hash);
        self.of_node[node as usize] = new;
        self.nodes_by_size.resize(self.nodes_by_size.len().max(new.0 as usize + 1), 0);
        self.nodes_by_size[old.0 as usize] -= 1;
        self.nodes_by_size[new.0 as usize] += 1;
        for (set, by) in [(old.1, -1), (new.1, 1)] {
            let [had, has] = bump(&mut self.holders, set, by);
            self.ln_repeats += ln_factorial(has.into()) - ln_factorial(had.into());
        }
        self.frame = None;
    }

    pub fn length(&mut self, n_bins: usize) -> f64 {
        let frame = match self.frame {
            Some((known, frame)) if known == n_bins => frame,
            _ => subsets_frame(&self.nodes_by_size, n_bins as u64, n_bins as u64 + 1),
        };
        self.frame = Some((n_bins, frame));
        frame - self.ln_repeats
    }
}
