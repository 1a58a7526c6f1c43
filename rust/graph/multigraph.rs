//! The edges as the user gave them, in an order that does not depend on theirs.

use super::adjacency::SHARED_LINKS;
use super::{Rules, Weight};
use crate::math::packed;
use crate::objective::Objective;
use rayon::prelude::*;
use std::sync::Arc;

/// So many places can be written to in turns without leaving the cache.
const MOST_RUNS: usize = 512;

/// `count` parallel edges in one layer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Edge {
    pub source: u32,
    pub target: u32,
    pub layer: u32,
    pub count: u32,
}

/// A layered multigraph with fewer than 2³¹ nodes, layers and edges.
#[derive(Clone, Debug)]
pub struct Multigraph {
    pub n_nodes: usize,
    pub n_layers: usize,
    pub directed: bool,
    /// Sorted by source, layer and target, each triple once. If undirected, source ≤ target.
    pub edges: Vec<Edge>,
    /// Empty if there are none. Their order must not depend on that of the rows.
    pub weights: Vec<Weight>,
    pub rules: Arc<Rules>,
    /// For each layer, the window within which activity is taken as given. Empty if there is one.
    pub windows: Vec<u32>,
}

impl Multigraph {
    /// Sorts the rows and adds up the parallel ones.
    pub fn new(
        n_nodes: usize,
        n_layers: usize,
        directed: bool,
        rows: impl Iterator<Item = Edge> + Clone,
    ) -> Self {
        let rows = rows.filter(|row| row.count > 0).map(|row| match directed {
            true => row,
            false => Edge {
                source: row.source.min(row.target),
                target: row.source.max(row.target),
                ..row
            },
        });
        // First by runs of sources and then within each, so that no pass writes all over the memory.
        let run_len = n_nodes.div_ceil(MOST_RUNS).next_power_of_two().max(MOST_RUNS);
        let (shift, n_rows) = (run_len.ilog2(), rows.clone().count());
        let mut edges: Vec<Edge> =
            rayon::iter::repeat_n(Edge::default(), n_rows).with_min_len(SHARED_LINKS).collect();
        let run_of = |row: &Edge| row.source as usize >> shift;
        gather(rows, n_nodes.div_ceil(run_len), run_of, &mut edges).into_par_iter().for_each(
            |run| {
                let rows = run.to_vec();
                let place_in_run = |row: &Edge| row.source as usize & (run_len - 1);
                for of_node in gather(rows.iter().copied(), run_len, place_in_run, run) {
                    of_node.sort_unstable_by_key(|edge| packed(edge.layer, edge.target));
                }
            },
        );
        edges.dedup_by(|edge, kept| {
            let parallel = Edge { count: kept.count, ..*edge } == *kept;
            if parallel {
                kept.count += edge.count;
            }
            parallel
        });
        edges.shrink_to_fit();
        let (weights, rules, windows) = Default::default();
        Self { n_nodes, n_layers, directed, edges, weights, rules, windows }
    }

    /// The root above each of the topmost groups of `partitions`, which have no gaps.
    pub fn roots_of(&self, objective: &Objective, partitions: &[Vec<u32>]) -> Vec<u32> {
        let n_topmost = super::n_labels(&partitions[partitions.len() - 1]);
        self.rules_for(objective).roots(partitions.iter().map(|labels| &labels[..]), n_topmost)
    }

    /// Its rules, less the types if the objective leaves those aside.
    pub fn rules_for(&self, objective: &Objective) -> Arc<Rules> {
        match objective.type_pairs == 0 && self.rules.n_types() > 1 {
            true => Arc::new(Rules::new(Vec::new(), self.rules.pins().to_vec())),
            false => self.rules.clone(),
        }
    }

    /// Each node's ends over all layers; if directed, outward and then inward.
    pub fn degrees(&self) -> Vec<u32> {
        let mut ends = vec![0; self.n_nodes << u32::from(self.directed)];
        let inward = ends.len() - self.n_nodes;
        for edge in &self.edges {
            ends[edge.source as usize] += edge.count;
            ends[inward + edge.target as usize] += edge.count;
        }
        ends
    }

    /// E_l: the edges in each layer.
    pub fn layer_sizes(&self) -> Vec<u64> {
        let mut sizes = vec![0; self.n_layers];
        for edge in &self.edges {
            sizes[edge.layer as usize] += u64::from(edge.count);
        }
        sizes
    }
}

/// Fills `edges` with `rows` in the order of their keys, and returns the part that each key got.
fn gather(
    rows: impl Iterator<Item = Edge> + Clone,
    n_keys: usize,
    key: impl Fn(&Edge) -> usize,
    mut edges: &mut [Edge],
) -> Vec<&mut [Edge]> {
    let mut sizes = vec![0; n_keys];
    rows.clone().for_each(|row| sizes[key(&row)] += 1);
    let mut parts: Vec<_> = sizes.iter().filter_map(|&size| edges.split_off_mut(..size)).collect();
    sizes.fill(0);
    rows.for_each(|row| {
        let key = key(&row);
        parts[key][sizes[key]] = row;
        sizes[key] += 1;
    });
    parts
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random::Rng;
    use std::collections::BTreeMap;

    #[test]
    fn edges_are_sorted_and_added_up_across_runs_of_sources() {
        let rng = &mut Rng::with_seed(1);
        for n_nodes in [1, 512, 513, 300_000] {
            let row = |_| {
                let (source, target) = (n_nodes - 1 - rng.u32(..n_nodes) / 7 * 7, rng.u32(..2));
                Edge { source, target: target % n_nodes, layer: rng.u32(..2), count: rng.u32(..3) }
            };
            let rows: Vec<Edge> = (0..5_000).map(row).collect();
            let mut sums = BTreeMap::new();
            for row in rows.iter().filter(|row| row.count > 0) {
                *sums.entry((row.source, row.layer, row.target)).or_insert(0) += row.count;
            }
            let edge = |((source, layer, target), count)| Edge { source, target, layer, count };
            let graph = Multigraph::new(n_nodes as usize, 2, true, rows.into_iter());
            assert_eq!(graph.edges, sums.into_iter().map(edge).collect::<Vec<_>>());
        }
    }
}
