//! A visit is a node in a bin where it has an edge. A node without edges visits the first bin.

use std::ops::Range;

/// Sorted by node, and then by bin.
pub struct Visits {
    pub n_bins: usize,
    pub node: Vec<u32>,
    pub bin: Vec<u32>,
    /// Where the visits of each node begin, and where the last ones end.
    pub(super) starts: Vec<u32>,
}

impl Visits {
    pub fn n_nodes(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn of(&self, node: u32) -> Range<usize> {
        self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize
    }

    /// The visit of a node to a bin in which it has an edge.
    #[inline]
    pub fn find(&self, node: u32, bin: u32) -> u32 {
        let own = self.of(node);
        (own.start + self.bin[own].partition_point(|&at| at < bin)) as u32
    }

    /// The same node's visits before and after this one.
    #[inline]
    pub fn around(&self, visit: u32) -> [Option<u32>; 2] {
        let is_same = |other: &u32| self.node.get(*other as usize) == self.node.get(visit as usize);
        [visit.wrapping_sub(1), visit + 1].map(|other| Some(other).filter(is_same))
    }

    /// The counts that `Term::attendance` prices. Nobody is present before the first bin.
    pub fn attendance(&self) -> [[u64; 2]; 2] {
        let (mut stays, mut leaves) = (0, 0);
        for (visit, &bin) in (0..).zip(&self.bin) {
            let goes_on = self.around(visit)[1].is_some_and(|v| self.bin[v as usize] == bin + 1);
            stays += u64::from(goes_on);
            leaves += u64::from(!goes_on && bin as usize + 1 < self.n_bins);
        }
        let (arrives, all) = (self.bin.len() as u64 - stays, self.n_nodes() as u64);
        [[all * self.n_bins as u64 - arrives - stays - leaves, arrives], [leaves, stays]]
    }
}
