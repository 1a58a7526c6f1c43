//! The edges as the user gave them, in an order that does not depend on theirs.

use super::{Rules, Weight};
use crate::math::packed;
use crate::objective::Objective;
use std::sync::Arc;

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
        let mut next = vec![0u32; n_nodes + 1];
        rows.clone().for_each(|row| next[row.source as usize + 1] += 1);
        for node in 0..n_nodes {
            next[node + 1] += next[node];
        }
        let mut edges = vec![Edge::default(); next[n_nodes] as usize];
        for row in rows {
            edges[next[row.source as usize] as usize] = row;
            next[row.source as usize] += 1;
        }
        for of_node in edges.chunk_by_mut(|a, b| a.source == b.source) {
            of_node.sort_unstable_by_key(|edge| packed(edge.layer, edge.target));
        }
        edges.dedup_by(|edge, kept| {
            let parallel = Edge { count: kept.count, ..*edge } == *kept;
            if parallel {
                kept.count += edge.count;
            }
            parallel
        });
        edges.shrink_to_fit();
        Self { n_nodes, n_layers, directed, edges, weights: Vec::new(), rules: Arc::default() }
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

    /// E_l: the edges in each layer.
    pub fn layer_sizes(&self) -> Vec<u64> {
        let mut sizes = vec![0; self.n_layers];
        for edge in &self.edges {
            sizes[edge.layer as usize] += u64::from(edge.count);
        }
        sizes
    }
}
