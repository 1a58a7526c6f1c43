//! The odds of one more edge.

use super::EdgeCounts;
use crate::graph::{Edge, Multigraph};
use crate::objective::Objective;

pub struct Predictor {
    counts: EdgeCounts,
    n_bins: usize,
    n_layers: u64,
    n_edges: u64,
}

impl Predictor {
    pub fn new(
        graph: &Multigraph,
        objective: Objective,
        bin_of_layer: &[u32],
        partitions: &[Vec<u32>],
    ) -> Self {
        let mut counts = EdgeCounts::new(objective, graph, partitions);
        for &edge in &graph.edges {
            counts.add(edge, bin_of_layer[edge.layer as usize].into(), 1);
        }
        let n_edges = graph.layer_sizes().iter().sum();
        Self { n_bins: counts.n_bins(), counts, n_layers: graph.n_layers as u64, n_edges }
    }

    /// The description length without an edge, less that with it, as if its layer were empty.
    ///
    /// The edge is a new one, or else is `present` and taken out for the while. The odds in a
    /// layer that holds E_l other edges are E_l + 1 times these. Edges parallel to it do not count:
    /// they make the network A + 1 times less likely, but any of the A + 1 could be the one missing.
    pub fn log_odds(&mut self, source: u32, target: u32, bin: u32, present: bool) -> f64 {
        let (edge, bin) = (Edge { source, target, layer: 0, count: 1 }, u64::from(bin));
        let counts = &mut self.counts;
        let membership = counts.membership(self.n_bins);
        let mut nats =
            counts.objective.parallel_edges(1, source == target && !counts.directed).total();
        if present {
            counts.add(edge, bin, -1);
            nats += membership - counts.membership(self.n_bins) + counts.add(edge, bin, 1);
        } else {
            nats += counts.add(edge, bin, 1) + counts.membership(counts.n_bins()) - membership;
            counts.add(edge, bin, -1);
        }
        let others = self.n_edges - u64::from(present);
        let layers = |n_edges| counts.objective.layers(n_edges, self.n_layers).total();
        layers(others) - layers(others + 1) - nats
    }
}
