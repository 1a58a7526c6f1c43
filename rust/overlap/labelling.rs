//! A labelling: the group on each end of each edge, in an order that does not depend on the user's.

use crate::graph::{Edge, Multigraph, n_labels};
use crate::state::{Members, Partitions, State};

/// Parallel edges whose ends are labelled alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Strand {
    pub edge: Edge,
    pub groups: [u32; 2],
}

impl Strand {
    fn tie(&self) -> (u32, u32, u32) {
        (self.edge.source, self.edge.layer, self.edge.target)
    }

    fn turned(self) -> Self {
        let edge = Edge { source: self.edge.target, target: self.edge.source, ..self.edge };
        Self { edge, groups: [self.groups[1], self.groups[0]] }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Labelling {
    /// In the order of `Multigraph::edges`.
    pub strands: Vec<Strand>,
    /// A group of each node, which counts only if it has no edge; then the levels above.
    pub levels: Partitions,
}

impl Labelling {
    /// Sorts the strands, and adds up those that are alike.
    pub fn new(mut strands: Vec<Strand>, levels: Partitions, directed: bool) -> Self {
        for strand in strands.iter_mut().filter(|_| !directed) {
            if (strand.edge.target, strand.groups[1]) < (strand.edge.source, strand.groups[0]) {
                *strand = strand.turned();
            }
        }
        // A stable sort is quickest here, as the strands mostly come in order.
        strands.sort_by_key(|strand| (strand.tie(), strand.groups));
        strands.dedup_by(|strand, kept| {
            let is_alike = (strand.tie(), strand.groups) == (kept.tie(), kept.groups);
            kept.edge.count += if is_alike { strand.edge.count } else { 0 };
            is_alike
        });
        Self { strands, levels }
    }

    /// Each end in the group of its node.
    pub fn plain(graph: &Multigraph, levels: Partitions) -> Self {
        let groups = |edge: Edge| [edge.source, edge.target].map(|node| levels[0][node as usize]);
        let strands = graph.edges.iter().map(|&edge| Strand { edge, groups: groups(edge) });
        Self { strands: strands.collect(), levels }
    }

    /// The labelling that `levels` give to the bundles of `state`.
    pub fn of_bundles(state: &State, mut levels: Partitions) -> Self {
        let Members::Ends(counts) = state.members() else { unreachable!("the items are bundles") };
        let (bundles, labels) = (counts.bundles, std::mem::take(&mut levels[0]));
        let strand = |edge: &Edge| {
            let ends = [edge.source as usize, edge.target as usize];
            let [source, target] = ends.map(|bundle| bundles.owners[bundle]);
            Strand {
                edge: Edge { source, target, ..*edge },
                groups: ends.map(|bundle| labels[bundle]),
            }
        };
        let firsts = (0..bundles.n_nodes() as u32).map(|node| bundles.of(node).start);
        levels[0] = firsts.map(|bundle| labels[bundle as usize]).collect();
        let directed = state.items.adjacency.channels.directed;
        Self::new(bundles.strands.iter().map(strand).collect(), levels, directed)
    }

    pub fn n_groups(&self) -> usize {
        let on_ends = self.strands.iter().flat_map(|strand| strand.groups).max();
        n_labels(&self.levels[0]).max(on_ends.map_or(0, |group| group as usize + 1))
    }

    /// For each node, whether it has several groups.
    pub fn is_mixed(&self) -> Vec<bool> {
        let mut last = vec![None; self.levels[0].len()];
        let mut is_mixed = vec![false; last.len()];
        for Strand { edge, groups } in &self.strands {
            for (node, &group) in
                [edge.source as usize, edge.target as usize].into_iter().zip(groups)
            {
                is_mixed[node] |= last[node].replace(group).is_some_and(|last| last != group);
            }
        }
        is_mixed
    }

    /// Whether these are the very edges of `graph`.
    pub fn covers(&self, graph: &Multigraph) -> bool {
        let whole = |tie: &[Strand]| {
            let count = tie.iter().fold(0u32, |sum, strand| sum.saturating_add(strand.edge.count));
            Edge { count, ..tie[0].edge }
        };
        self.strands.chunk_by(|a, b| a.tie() == b.tie()).map(whole).eq(graph.edges.iter().copied())
    }

    /// Hands the labels to the `rows` that the graph was made of, as (row, groups, count).
    ///
    /// None if the rows hold edges that are not here.
    pub fn deal(
        mut self,
        rows: impl Iterator<Item = Edge>,
        directed: bool,
    ) -> Option<Vec<(u32, [u32; 2], u32)>> {
        let mut dealt = Vec::new();
        for (row, edge) in (0..).zip(rows) {
            let (wanted, mut count) = (Strand { edge, groups: [0; 2] }, edge.count);
            let is_turned = !directed && edge.target < edge.source;
            let tie = if is_turned { wanted.turned() } else { wanted }.tie();
            while count > 0 {
                let at = (self.strands)
                    .partition_point(|strand| (strand.tie(), strand.edge.count > 0) < (tie, true));
                let strand = self.strands.get_mut(at).filter(|strand| strand.tie() == tie)?;
                let taken = count.min(strand.edge.count);
                (count, strand.edge.count) = (count - taken, strand.edge.count - taken);
                dealt.push((row, if is_turned { strand.turned() } else { *strand }.groups, taken));
            }
        }
        Some(dealt)
    }
}
