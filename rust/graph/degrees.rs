//! The degrees of the nodes. Few distinct ones occur, so each is numbered once, as a kind.

use super::Adjacency;
use crate::objective::Objective;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// A degree above zero: `ends` edge ends on one `side` (out or in) within one `scope`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Degree {
    pub scope: u32,
    pub side: u32,
    pub ends: u32,
}

/// For each node, the kinds of its degrees in ascending order, which is also by scope.
pub struct Degrees {
    pub n_scopes: usize,
    /// The degree that each kind stands for, sorted.
    pub kinds: Vec<Degree>,
    /// How many nodes have each kind.
    pub nodes_by_kind: Vec<u32>,
    starts: Vec<usize>,
    of_nodes: Vec<u32>,
}

impl Degrees {
    /// In the scopes and on the sides in which the objective counts them.
    pub fn new(adjacency: &Adjacency, objective: &Objective) -> Self {
        let (per_bin, by_side) = (objective.scopes_are_bins(), objective.counts_degrees());
        let channels = adjacency.channels;
        let mut numbers: FxHashMap<Degree, u32> = FxHashMap::default();
        let (mut starts, mut of_nodes) = (vec![0], Vec::new());
        let scope_of = |channel| if per_bin { channels.bin(channel) } else { 0 };
        for node in 0..adjacency.n_items() as u32 {
            let row = adjacency.row(node);
            for links in row.chunk_by(|a, b| scope_of(a.channel) == scope_of(b.channel)) {
                let mut ends = [0; 2];
                for link in links {
                    ends[channels.side(link.channel)] += link.weight;
                    if link.other == node {
                        ends[usize::from(channels.directed)] += link.weight;
                    }
                }
                let ends = if by_side { ends } else { [ends[0] + ends[1], 0] };
                for (side, ends) in (0..).zip(ends).filter(|&(_, ends)| ends > 0) {
                    let degree = Degree { scope: scope_of(links[0].channel), side, ends };
                    let next = numbers.len() as u32;
                    of_nodes.push(*numbers.entry(degree).or_insert(next));
                }
            }
            starts.push(of_nodes.len());
        }
        let mut kinds: Vec<Degree> = numbers.keys().copied().collect();
        kinds.sort_unstable();
        let mut sorted_number = vec![0; kinds.len()];
        for (kind, degree) in (0..).zip(&kinds) {
            sorted_number[numbers[degree] as usize] = kind;
        }
        let renumber = |kind: &mut u32| *kind = sorted_number[*kind as usize];
        of_nodes.par_iter_mut().with_min_len(1 << 16).for_each(renumber);
        Self {
            n_scopes: if per_bin { channels.n_bins } else { 1 },
            kinds,
            nodes_by_kind: super::sizes(&of_nodes),
            starts,
            of_nodes,
        }
    }

    #[inline]
    pub fn of(&self, node: u32) -> &[u32] {
        &self.of_nodes[self.starts[node as usize]..self.starts[node as usize + 1]]
    }

    /// A node's degrees.
    pub fn of_node(&self, node: u32) -> impl Iterator<Item = Degree> + '_ {
        self.of(node).iter().map(|&kind| self.kinds[kind as usize])
    }

    pub fn n_nodes(&self) -> usize {
        self.starts.len() - 1
    }

    /// How many degrees above zero all nodes have together.
    pub fn n_entries(&self) -> usize {
        self.of_nodes.len()
    }
}
