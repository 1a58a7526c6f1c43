//! Bundles: the items of an overlapping state. Each is some of the edge ends of one node.

use super::mixture::Share;
use crate::graph::{Buckets, Degree, Degrees, Edge};
use crate::objective::{Objective, Terms};
use std::ops::Range;

pub struct Bundles {
    /// Each bundle's node, ascending. A node without edges has one empty bundle.
    pub owners: Vec<u32>,
    /// The edges between bundles, by layer. Those of one layer and pair of nodes stand together.
    pub strands: Vec<Edge>,
    pub degrees: Degrees,
    /// If set, this many nats for each group of each node stand in for the priors of the mixtures
    /// and their degrees. It is for proposals: the first node to take a mixture pays no more than
    /// the last.
    pub penalty: Option<f64>,
    objective: Objective,
    directed: bool,
    /// Where each node's bundles begin.
    starts: Vec<u32>,
    /// The runs of parallel strands whose symmetries depend on the groups.
    ties: Vec<Range<u32>>,
    /// For each bundle, its places in `tie_at`.
    places: Buckets,
    tie_at: Vec<u32>,
}

impl Bundles {
    /// Also returns the symmetries of the edges that are in no tie.
    pub fn new(
        objective: Objective,
        owners: Vec<u32>,
        strands: Vec<Edge>,
        degrees: Degrees,
        directed: bool,
    ) -> (Self, Terms) {
        let mut starts = vec![0];
        for of_node in owners.chunk_by(|a, b| a == b) {
            starts.push(starts[starts.len() - 1] + of_node.len() as u32);
        }
        let nodes = |edge: &Edge| (owners[edge.source as usize], owners[edge.target as usize]);
        let (mut ties, mut tied, mut tie_at) = (Vec::new(), Vec::new(), Vec::new());
        let (mut fixed, mut end) = (Terms::NONE, 0);
        for run in strands.chunk_by(|a, b| a.layer == b.layer && nodes(a) == nodes(b)) {
            let (first, start) = (run[0], end);
            end += run.len() as u32;
            let can_flip = !directed && nodes(&first).0 == nodes(&first).1;
            let is_whole = |edge: &Edge| (edge.source, edge.target) == (first.source, first.target);
            if run.iter().all(is_whole) && (!can_flip || first.source == first.target) {
                fixed +=
                    objective.parallel_edges(run.iter().map(|edge| edge.count).sum(), can_flip);
                continue;
            }
            tied.extend(run.iter().flat_map(|edge| [edge.source, edge.target]));
            tie_at.resize(tied.len(), ties.len() as u32);
            ties.push(start..end);
        }
        let places = Buckets::new(&tied, owners.len());
        (
            Self {
                owners,
                strands,
                degrees,
                penalty: None,
                objective,
                directed,
                starts,
                ties,
                places,
                tie_at,
            },
            fixed,
        )
    }

    pub fn n_nodes(&self) -> usize {
        self.starts.len() - 1
    }

    /// The bundles of a node.
    #[inline]
    pub fn of(&self, node: u32) -> Range<u32> {
        self.starts[node as usize]..self.starts[node as usize + 1]
    }

    /// The degrees of a bundle, labelled with `group`.
    #[inline]
    pub(super) fn shares(&self, bundle: u32, group: u32) -> impl Iterator<Item = Share> + '_ {
        let share =
            move |Degree { scope, side, ends }| Share { place: 2 * scope + side, group, ends };
        self.degrees.of_node(bundle).map(share)
    }

    pub(super) fn n_ties(&self) -> u32 {
        self.ties.len() as u32
    }

    /// The ties that a bundle is in, some perhaps twice.
    #[inline]
    pub(super) fn ties_of(&self, bundle: u32) -> impl Iterator<Item = u32> + '_ {
        self.places.get(bundle).iter().map(|&place| self.tie_at[place as usize])
    }

    /// The symmetries of one tie: its edges are parallel only where their ends' groups agree.
    pub(super) fn symmetries(
        &self,
        tie: u32,
        group_of: impl Fn(u32) -> u32,
        room: &mut Vec<([u32; 2], u32)>,
    ) -> Terms {
        let Range { start, end } = self.ties[tie as usize];
        let strands = &self.strands[start as usize..end as usize];
        let owner = |bundle: u32| self.owners[bundle as usize];
        let can_flip = !self.directed && owner(strands[0].source) == owner(strands[0].target);
        room.clear();
        room.extend(strands.iter().map(|edge| {
            let (r, s) = (group_of(edge.source), group_of(edge.target));
            (if can_flip && s < r { [s, r] } else { [r, s] }, edge.count)
        }));
        room.sort_unstable();
        let of_alike = |alike: &[([u32; 2], u32)]| {
            let [r, s] = alike[0].0;
            self.objective
                .parallel_edges(alike.iter().map(|strand| strand.1).sum(), can_flip && r == s)
        };
        room.chunk_by(|a, b| a.0 == b.0).map(of_alike).sum()
    }
}
