//! The description length as edges come and go, with the groups held.
//!
//! A `State` moves nodes under fixed edges; `EdgeCounts` does the reverse. Prediction adds an edge
//! and takes it back, and the sampler carries edges across a cut.

mod predict;

pub use predict::Predictor;

use crate::graph::{Edge, Multigraph, Weight, sizes};
use crate::math::{bump, packed};
use crate::objective::membership::{Set, Sets};
use crate::objective::weights::Residuals;
use crate::objective::{Cell, Objective, hierarchy};
use rustc_hash::FxHashMap;

/// One level of the hierarchy.
struct Tier {
    parents: Vec<u32>,
    sizes: Vec<u32>,
}

/// Counts by bin. A bin is any number that the caller likes, and exists while it holds an edge.
///
/// It leaves out what the bins cannot change: the layers' own sizes and parallel edges.
pub struct EdgeCounts {
    objective: Objective,
    directed: bool,
    /// From the groups up to the root; `parents` maps the children to them.
    tiers: Vec<Tier>,
    /// For each tier, the edges by (bin, the two groups).
    blocks: Vec<FxHashMap<(u64, u64), u32>>,
    edges_by_bin: FxHashMap<u64, u32>,
    /// By (bin, block), where the weights depend on the bins.
    weights: FxHashMap<(u64, [u32; 2]), Residuals>,
    /// By (scope, node and side).
    degrees: FxHashMap<(u64, u64), u32>,
    /// The nodes by (scope, group and side, degree).
    histograms: FxHashMap<(u64, u64), u32>,
    cells: FxHashMap<(u64, u32), Cell>,
    /// The bins in which each node has an edge, and the cost of these sets until one changes.
    set_of_node: Vec<Set>,
    sets: Sets,
    membership: Option<(usize, f64)>,
}

impl EdgeCounts {
    /// Counts without edges. `partitions` are numbered without gaps.
    pub fn new(objective: Objective, graph: &Multigraph, partitions: &[Vec<u32>]) -> Self {
        let root = graph.roots_of(&objective, partitions);
        let tier = |parents: &Vec<u32>| Tier { parents: parents.clone(), sizes: sizes(parents) };
        let mut sets = Sets::default();
        sets.add(Set::default(), partitions[0].len() as i32);
        Self {
            objective,
            directed: graph.directed,
            edges_by_bin: FxHashMap::default(),
            weights: FxHashMap::default(),
            tiers: partitions.iter().chain([&root]).map(tier).collect(),
            blocks: vec![FxHashMap::default(); partitions.len() + 1],
            degrees: FxHashMap::default(),
            histograms: FxHashMap::default(),
            cells: FxHashMap::default(),
            set_of_node: vec![Set::default(); partitions[0].len()],
            sets,
            membership: None,
        }
    }

    /// Puts the edges into `bin` (`sign` 1) or takes them out (−1), and returns the change of all
    /// terms but `membership`.
    pub fn add(&mut self, edge: Edge, bin: u64, sign: i32) -> f64 {
        let scope = if self.objective.scopes_are_bins() { bin } else { 0 };
        let inward = u32::from(self.directed && self.objective.counts_degrees());
        let by = sign * edge.count as i32;
        self.change_blocks(edge, bin, sign)
            + (self.change_degree(scope, edge.source, 0, by)
                + self.change_degree(scope, edge.target, inward, by))
    }

    /// Carries edges from one bin to another, and returns the change as `add` does.
    pub fn transfer(&mut self, edge: Edge, from: u64, to: u64) -> f64 {
        match self.objective.scopes_are_bins() {
            true => self.add(edge, from, -1) + self.add(edge, to, 1),
            false => self.change_blocks(edge, from, -1) + self.change_blocks(edge, to, 1),
        }
    }

    /// As `add`, for the weight of an edge. Those that no bin changes are passed over.
    pub fn add_weight(&mut self, weight: Weight, bin: u64, count: i32) -> f64 {
        let Some(noise) = self.objective.noise.filter(|noise| noise.by_bin) else { return 0.0 };
        let groups =
            [weight.source, weight.target].map(|node| self.tiers[0].parents[node as usize]);
        let block = self.weights.entry((bin, noise.block(groups, self.directed))).or_default();
        let old = *block;
        *block = old.changed(Residuals { count, sum: f64::from(count) * weight.residual });
        self.objective.weights(*block).total() - self.objective.weights(old).total()
    }

    /// The bins that hold an edge.
    pub fn n_bins(&self) -> usize {
        self.edges_by_bin.len()
    }

    /// The membership term, were there this many bins.
    pub fn membership(&mut self, n_bins: usize) -> f64 {
        let work_out = || (n_bins, self.objective.presence(&self.sets, n_bins as u64).total());
        let known = self.membership.filter(|known| known.0 == n_bins).unwrap_or_else(work_out);
        self.membership.insert(known).1
    }

    fn change_blocks(&mut self, edge: Edge, bin: u64, sign: i32) -> f64 {
        let (mut r, mut s, mut nats) = (edge.source, edge.target, 0.0);
        for (height, (tier, blocks)) in self.tiers.iter().zip(&mut self.blocks).enumerate() {
            (r, s) = (tier.parents[r as usize], tier.parents[s as usize]);
            let pair = if self.directed { packed(r, s) } else { packed(r.min(s), r.max(s)) };
            let counts = bump(blocks, (bin, pair), sign * edge.count as i32);
            let flippable = r == s && !self.directed;
            let pairs = hierarchy::pairs(tier.sizes[r as usize], tier.sizes[s as usize], flippable);
            let [old, new] = counts.map(|count| match height {
                0 => self.objective.block(count, flippable).total(),
                _ => self.objective.upper_block(count, pairs).total(),
            });
            nats += new - old;
        }
        let counts = bump(&mut self.edges_by_bin, bin, sign * edge.count as i32);
        let [old, new] = counts.map(|count| self.objective.bin(count.into()).total());
        nats + new - old
    }

    fn change_degree(&mut self, scope: u64, node: u32, side: u32, by: i32) -> f64 {
        let group = self.tiers[0].parents[node as usize];
        let size = self.tiers[0].sizes[group as usize];
        let [old, new] = bump(&mut self.degrees, (scope, packed(node, side)), by);
        let (objective, cell) = (&self.objective, self.cells.entry((scope, group)).or_default());
        let before = objective.cell(cell, size) + objective.degree(old);
        for (degree, by) in [(old, -1), (new, 1)].into_iter().filter(|&(degree, _)| degree > 0) {
            let key = (scope, packed(2 * group + side, degree));
            *cell = cell.recounted(side, degree, bump(&mut self.histograms, key, by));
        }
        if objective.counts_presence() && (old == 0 || new == 0) {
            let set = &mut self.set_of_node[node as usize];
            self.sets.add(*set, -1);
            *set = set.with(scope, by.signum());
            self.sets.add(*set, 1);
            self.membership = None;
        }
        (objective.cell(cell, size) + objective.degree(new)).total() - before.total()
    }
}
