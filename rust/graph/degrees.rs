//! The degrees of the nodes. Few distinct ones occur, so each is numbered once, as a kind.

use super::Adjacency;
use crate::objective::Objective;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// The nodes of one task for a thread.
const PART: usize = 1 << 14;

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
        let n_nodes = adjacency.n_items();
        let nodes_of = |part| part * PART..n_nodes.min((part + 1) * PART);
        let list = |part| Listed::new(adjacency, objective, nodes_of(part));
        let mut parts: Vec<Listed> =
            (0..n_nodes.div_ceil(PART)).into_par_iter().map(list).collect();
        let mut kinds: Vec<Degree> = parts.iter().flat_map(|part| part.kinds.clone()).collect();
        kinds.sort_unstable();
        kinds.dedup();
        parts.par_iter_mut().for_each(|part| part.renumber(&kinds));
        let mut starts = Vec::with_capacity(n_nodes + 1);
        let mut of_nodes = Vec::with_capacity(parts.iter().map(|part| part.of_nodes.len()).sum());
        starts.push(0);
        for part in parts {
            starts.extend(part.ends.iter().map(|end| of_nodes.len() + end));
            of_nodes.extend(part.of_nodes);
        }
        Self {
            n_scopes: if objective.scopes_are_bins() { adjacency.channels.n_bins } else { 1 },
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

/// The degrees of some nodes, with kinds of their own: numbered as they are first met.
#[derive(Default)]
struct Listed {
    kinds: Vec<Degree>,
    /// Where each node's kinds end in `of_nodes`.
    ends: Vec<usize>,
    of_nodes: Vec<u32>,
}

impl Listed {
    fn new(adjacency: &Adjacency, objective: &Objective, nodes: Range<usize>) -> Self {
        let (per_bin, by_side) = (objective.scopes_are_bins(), objective.counts_degrees());
        let channels = adjacency.channels;
        let (mut listed, mut numbers) = (Self::default(), FxHashMap::default());
        let scope_of = |channel| if per_bin { channels.bin(channel) } else { 0 };
        for node in nodes.map(|node| node as u32) {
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
                    listed.of_nodes.push(*numbers.entry(degree).or_insert_with(|| {
                        listed.kinds.push(degree);
                        listed.kinds.len() as u32 - 1
                    }));
                }
            }
            listed.ends.push(listed.of_nodes.len());
        }
        listed
    }

    /// Takes over the numbers of `all` kinds, which are sorted.
    fn renumber(&mut self, all: &[Degree]) {
        let number = |degree| all.partition_point(|other| other < degree) as u32;
        let numbers: Vec<u32> = self.kinds.iter().map(number).collect();
        self.of_nodes.iter_mut().for_each(|kind| *kind = numbers[*kind as usize]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::{Channels, Edge};
    use crate::objective::Priors;

    #[test]
    fn parts_that_meet_different_degrees_agree_on_their_kinds() {
        // Each node has one loop, in a bin and of a count that depend on its part.
        let (n_nodes, part) = (2 * PART as u32 + 5, PART as u32);
        let degree = |node: u32| Degree { scope: node % 2, side: 0, ends: 2 * (3 - node / part) };
        let edge = |node| {
            let Degree { scope, ends, .. } = degree(node);
            Edge { source: node, target: node, layer: scope, count: ends / 2 }
        };
        let channels = Channels { n_bins: 2, directed: false };
        let rows = Adjacency::from_edges(n_nodes as usize, channels, (0..n_nodes).map(edge));
        let degrees = Degrees::new(&rows, &Objective::new(true, true, true, Priors::Exact));
        assert!(degrees.kinds.len() == 6 && degrees.kinds.is_sorted());
        assert!((0..n_nodes).all(|node| degrees.of_node(node).eq([degree(node)])));
    }
}
