//! The layered multigraph, and the compressed rows that the search reads.

mod activity;
mod adjacency;
mod degrees;
mod multigraph;
mod prefetch;
mod rules;
mod visits;
mod weights;

pub use activity::Activity;
pub use adjacency::{Adjacency, Channels, Link};
pub use degrees::{Degree, Degrees};
pub use multigraph::{Edge, Multigraph};
pub use prefetch::prefetch;
pub use rules::{LOOSE, Rules};
pub use visits::Visits;
pub use weights::{Weight, WeightLink, WeightRows};

/// The positions of `keys`, gathered by key: a counting sort.
#[derive(Clone, Default)]
pub struct Buckets {
    starts: Vec<u32>,
    positions: Vec<u32>,
}

impl Buckets {
    pub fn new(keys: &[u32], n_keys: usize) -> Self {
        let mut starts = vec![0; n_keys + 2];
        for &key in keys {
            starts[key as usize + 2] += 1;
        }
        for key in 2..starts.len() {
            starts[key] += starts[key - 1];
        }
        let mut positions = vec![0; keys.len()];
        for (position, &key) in keys.iter().enumerate() {
            let next = &mut starts[key as usize + 1];
            positions[*next as usize] = position as u32;
            *next += 1;
        }
        Self { starts, positions }
    }

    /// The positions that hold `key`, ascending.
    #[inline]
    pub fn get(&self, key: u32) -> &[u32] {
        &self.positions[self.starts[key as usize] as usize..self.starts[key as usize + 1] as usize]
    }
}

/// How many distinct labels there are, given that they are numbered from 0 without gaps.
pub fn n_labels(labels: &[u32]) -> usize {
    labels.iter().max().map_or(0, |&greatest| greatest as usize + 1)
}

/// How often each label occurs.
pub fn sizes(labels: &[u32]) -> Vec<u32> {
    let mut sizes = vec![0; n_labels(labels)];
    labels.iter().for_each(|&label| sizes[label as usize] += 1);
    sizes
}
