//! What the layers say, given who is active, with the groups held.
//!
//! A *pattern* is who links to whom, apart from how active each group is. Bins with the same pattern
//! are in one *state*. The *windows* within which activity is taken as given are chosen here too.

mod busy;
mod planted;
mod scaling;
mod states;
mod table;
mod windows;

pub use states::States;
pub use windows::gains_by_depth;

use crate::graph::{Buckets, Multigraph, n_labels};
use crate::objective::Objective;
use crate::state::Partitions;
use rayon::prelude::*;
use table::{Pricing, Table};

pub struct Patterns<'a> {
    graph: &'a Multigraph,
    pricing: Pricing,
    edges_by_bin: Buckets,
    tables: Vec<Table>,
}

impl<'a> Patterns<'a> {
    pub fn new(
        graph: &'a Multigraph,
        objective: Objective,
        levels: Partitions,
        bin_of_layer: &[u32],
    ) -> Self {
        let bins: Vec<u32> = graph.edges.iter().map(|e| bin_of_layer[e.layer as usize]).collect();
        let edges_by_bin = Buckets::new(&bins, n_labels(bin_of_layer));
        let pricing = Pricing::new(graph, objective, levels);
        let table = |bin| {
            pricing.table(edges_by_bin.get(bin).iter().map(|&edge| graph.edges[edge as usize]))
        };
        let tables = (0..n_labels(bin_of_layer) as u32).into_par_iter().map(table).collect();
        Self { graph, pricing, edges_by_bin, tables }
    }

    /// The nats by which two bins are shorter with a pattern each than with one for both.
    pub fn contrast(&self, bins: [u32; 2]) -> f64 {
        self.pricing.contrast(bins.map(|bin| &self.tables[bin as usize]))
    }
}
