//! The items that a state sorts into groups: nodes, their visits to the bins, bundles of edge
//! ends, or the groups of the level below.

use super::{Bundles, State};
use crate::graph::{
    Activity, Adjacency, Channels, Degrees, Edge, Multigraph, Rules, Visits, Weight, WeightRows,
    n_labels, sizes,
};
use crate::objective::membership::{Set, Sets};
use crate::objective::{Objective, Terms};
use std::sync::Arc;

pub enum ItemKind {
    Nodes(Degrees),
    Visits(Box<(Visits, Degrees)>),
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
    /// None unless there are weights that depend on the groups.
    pub weights: Option<WeightRows>,
    /// None unless the objective takes activity as given, and it varies within a bin.
    pub activity: Option<Activity>,
    pub rules: Arc<Rules>,
}

impl Items {
    fn new(objective: Objective, adjacency: Adjacency, kind: ItemKind, fixed: Terms) -> Self {
        let (weights, activity, rules) = Default::default();
        Self { objective, adjacency, kind, fixed, weights, activity, rules }
    }

    /// The nodes of `graph`, with its layers gathered into bins.
    pub fn nodes(graph: &Multigraph, objective: Objective, bin_of_layer: &[u32]) -> Self {
        let (adjacency, parallel) = binned(graph, &objective, bin_of_layer);
        let degrees = Degrees::new(&adjacency, &objective);
        let fixed = of_degrees(parallel, graph, &objective, bin_of_layer, &degrees);
        let rules = graph.rules_for(&objective);
        let fixed = fixed + objective.types(&sizes(rules.types()));
        let weights = weight_rows(graph, &objective, bin_of_layer, graph.n_nodes, |node, _| node);
        let activity = activity(graph, &objective, bin_of_layer, graph.n_nodes, |node, _| node);
        let kind = ItemKind::Nodes(degrees);
        Self { weights, activity, rules, ..Self::new(objective, adjacency, kind, fixed) }
    }

    /// The visits of those nodes. Each has one degree, so the objective is that of one scope.
    pub fn visits(graph: &Multigraph, objective: Objective, bin_of_layer: &[u32]) -> Self {
        let objective = objective.in_scopes(false);
        let (adjacency, parallel) = binned(graph, &objective, bin_of_layer);
        let (adjacency, visits) = adjacency.into_visits();
        let degrees = Degrees::new(&adjacency, &objective);
        let fixed = of_degrees(parallel, graph, &objective, bin_of_layer, &degrees)
            + objective.visits(adjacency.n_items() as u64)
            + objective.attendance(visits.attendance());
        let find = |node, bin| visits.find(node, bin);
        let weights = weight_rows(graph, &objective, bin_of_layer, adjacency.n_items(), find);
        let activity = activity(graph, &objective, bin_of_layer, adjacency.n_items(), find);
        let kind = ItemKind::Visits(Box::new((visits, degrees)));
        Self { weights, activity, ..Self::new(objective, adjacency, kind, fixed) }
    }

    /// The same items as nodes of `adjacency`, under `Objective::pooled`.
    pub fn simplified(&self, adjacency: Adjacency) -> Self {
        let objective = self.objective.pooled();
        let kind = ItemKind::Nodes(Degrees::new(&adjacency, &objective));
        Self { rules: self.rules.clone(), ..Self::new(objective, adjacency, kind, Terms::NONE) }
    }

    /// Bundles of edge ends, with `owners` and `strands` as in `Bundles`. `fixed` is `of_bins`.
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
        let degrees = Degrees::new(&adjacency, &objective);
        let (bundles, symmetries) = Bundles::new(objective, owners, strands, degrees, directed);
        fixed += symmetries;
        Self::new(objective, adjacency, ItemKind::Ends(Box::new(bundles)), fixed)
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
        let n_groups = level.n_groups as usize;
        let adjacency = Adjacency::from_edges(n_groups, level.channels, blocks.iter().copied());
        let mut groups = Self::new(state.items.objective, adjacency, ItemKind::Groups, Terms::NONE);
        if state.items.rules.n_types() > 1 {
            let types = level.groups().map(|slot| state.root_of(slot)).collect();
            groups.rules = Arc::new(Rules::new(types, Vec::new()));
        }
        groups
    }

    /// Sets `Bundles::penalty`, if the items are bundles.
    pub fn set_penalty(&mut self, penalty: Option<f64>) {
        if let ItemKind::Ends(bundles) = &mut self.kind {
            bundles.penalty = penalty;
        }
    }

    pub fn len(&self) -> usize {
        self.adjacency.n_items()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

/// `item_of` is the item that stands for a node in a bin.
fn weight_rows(
    graph: &Multigraph,
    objective: &Objective,
    bin_of_layer: &[u32],
    n_items: usize,
    item_of: impl Fn(u32, u32) -> u32,
) -> Option<WeightRows> {
    let noise = objective.noise.filter(|noise| noise.by_group)?;
    let n_bins = if noise.by_bin { n_labels(bin_of_layer) } else { 1 };
    let binned = |weight: &Weight| {
        let bin = bin_of_layer[weight.layer as usize];
        let [source, target] = [weight.source, weight.target].map(|node| item_of(node, bin));
        Weight { source, target, layer: bin * u32::from(noise.by_bin), ..*weight }
    };
    let channels = Channels { n_bins, directed: graph.directed };
    Some(WeightRows::new(n_items, channels, graph.weights.iter().map(binned)))
}

fn activity(
    graph: &Multigraph,
    objective: &Objective,
    bin_of_layer: &[u32],
    n_items: usize,
    item_of: impl Fn(u32, u32) -> u32 + Sync,
) -> Option<Activity> {
    objective
        .is_conditional()
        .then(|| Activity::new(graph, objective.assortative, bin_of_layer, n_items, item_of))?
}

/// The rows of the nodes, and the terms of the parallel edges.
fn binned(graph: &Multigraph, objective: &Objective, bin_of_layer: &[u32]) -> (Adjacency, Terms) {
    let loops = |edge: &Edge| !graph.directed && edge.source == edge.target;
    let parallel = graph.edges.iter().map(|e| objective.parallel_edges(e.count, loops(e)));
    rayon::join(|| Adjacency::binned(graph, bin_of_layer), || parallel.sum())
}

/// `terms`, and those that follow from the degrees and the bins.
fn of_degrees(
    terms: Terms,
    graph: &Multigraph,
    objective: &Objective,
    bins: &[u32],
    degrees: &Degrees,
) -> Terms {
    let each = (0..degrees.n_nodes() as u32).flat_map(|node| degrees.of_node(node));
    let (of_nodes, of_bins) = rayon::join(
        || each.map(|degree| objective.degree(degree.ends)).sum::<Terms>(),
        || of_bins(graph, objective, bins, degrees),
    );
    terms
        + of_nodes
        + objective.squares(graph.weights.iter().map(|weight| weight.residual.powi(2)).sum())
        + (objective.once() + of_bins)
}

/// The terms that follow from the bins alone, given the `degrees` of the nodes.
pub fn of_bins(
    graph: &Multigraph,
    objective: &Objective,
    bins: &[u32],
    degrees: &Degrees,
) -> Terms {
    let (layer_sizes, mut sizes) = (graph.layer_sizes(), vec![0; n_labels(bins)]);
    layer_sizes.iter().zip(bins).for_each(|(size, &bin)| sizes[bin as usize] += size);
    let mut sets = Sets::default();
    for node in (0..graph.n_nodes as u32).filter(|_| objective.counts_presence()) {
        sets.add(Set::of(degrees.of_node(node).map(|degree| degree.scope.into())), 1);
    }
    sizes.iter().map(|&size| objective.bin(size)).sum::<Terms>()
        + layer_sizes.iter().map(|&size| objective.layer(size)).sum()
        + objective.layers(sizes.iter().sum(), graph.n_layers as u64)
        + objective.presence(&sets, sizes.len() as u64)
        + objective.pairings(sizes.iter().sum(), &graph.degrees(), graph.directed)
}
