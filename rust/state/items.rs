//! The items that a state sorts into groups: nodes, bundles of edge ends, or the groups
//! of the level below.

use super::{Bundles, State};
use crate::graph::{Adjacency, Channels, Degrees, Edge, Multigraph, n_labels};
use crate::objective::{Objective, Terms, edges, layers, membership};

pub enum ItemKind {
    Nodes(Degrees),
    Ends(Box<Bundles>),
    Groups,
}

/// All that stays fixed while a state changes.
pub struct Items {
    pub objective: Objective,
    pub adjacency: Adjacency,
    pub kind: ItemKind,
    /// The parts of the terms that no grouping changes.
    pub fixed: Terms,
}

impl Items {
    /// The nodes of `graph`, with its layers gathered into bins.
    pub fn nodes(graph: &Multigraph, objective: Objective, bin_of_layer: &[u32]) -> Self {
        let Objective { independent, degree_corrected, .. } = objective;
        let (adjacency, mut fixed) = rayon::join(
            || Adjacency::binned(graph, bin_of_layer),
            || Terms {
                edges: edges::parallel_edges(graph),
                layers: layers::total(&graph.layer_sizes(), bin_of_layer),
                ..Terms::default()
            },
        );
        let degrees = Degrees::new(&adjacency, independent, degree_corrected);
        fixed.edges += edges::node_degrees(&objective, &degrees);
        if independent && !degree_corrected {
            fixed.membership = membership::total(&degrees);
        }
        Self { objective, adjacency, kind: ItemKind::Nodes(degrees), fixed }
    }

    /// The same items as nodes of `adjacency`, under the flat, degree-corrected covariates model.
    pub fn simplified(&self, adjacency: Adjacency) -> Self {
        let objective = Objective {
            independent: false,
            degree_corrected: true,
            nested: false,
            ..self.objective
        };
        let kind = ItemKind::Nodes(Degrees::new(&adjacency, false, true));
        Self { objective, adjacency, kind, fixed: Terms::default() }
    }

    /// Bundles of edge ends, with `owners` and `strands` as in `Bundles`. `fixed` holds the layers
    /// and membership terms.
    pub fn ends(
        objective: Objective,
        directed: bool,
        bin_of_layer: &[u32],
        owners: Vec<u32>,
        strands: Vec<Edge>,
        mut fixed: Terms,
    ) -> Self {
        let channels = Channels { n_bins: n_labels(bin_of_layer), directed };
        let binned = |edge: &Edge| Edge { layer: bin_of_layer[edge.layer as usize], ..*edge };
        let adjacency = Adjacency::from_edges(owners.len(), channels, strands.iter().map(binned));
        let degrees = Degrees::new(&adjacency, objective.independent, objective.degree_corrected);
        let (bundles, symmetries) = Bundles::new(owners, strands, degrees, directed);
        fixed.edges += symmetries;
        Self { objective, adjacency, kind: ItemKind::Ends(Box::new(bundles)), fixed }
    }

    /// The groups of `state`, numbered as in `State::partitions`.
    ///
    /// A state over these weighs the levels above them, and nothing else.
    pub fn groups(state: &State) -> Self {
        let level = &state.levels[0];
        let number = super::numbers(level);
        let mut blocks = Vec::new();
        level.for_each_block(|layer, r, s, count| {
            let (source, target) = (number[r as usize], number[s as usize]);
            blocks.push(Edge { source, target, layer, count });
        });
        Self {
            objective: state.items.objective,
            adjacency: Adjacency::from_edges(
                level.n_groups as usize,
                level.channels,
                blocks.iter().copied(),
            ),
            kind: ItemKind::Groups,
            fixed: Terms::default(),
        }
    }

    /// Sets `Bundles::toll`, if the items are bundles.
    pub fn set_toll(&mut self, toll: Option<f64>) {
        if let ItemKind::Ends(bundles) = &mut self.kind {
            bundles.toll = toll;
        }
    }

    pub fn len(&self) -> usize {
        self.adjacency.n_items()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}
