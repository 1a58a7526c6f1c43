//! The groups and the hierarchy, which stay as they are while bins are searched.

use crate::graph::{Multigraph, n_labels, sizes};
use crate::objective::Objective;
use crate::state::Partitions;
use rustc_hash::FxHashMap;

/// A graph whose vertices are units: a node in one of its groups. Without overlap, the nodes.
pub struct Held<'a> {
    pub graph: &'a Multigraph,
    pub objective: Objective,
    /// Each unit's group, and the levels above, the root included.
    levels: Partitions,
    sizes: Vec<Vec<u32>>,
    pub node_of_unit: Vec<u32>,
    first_units: Vec<usize>,
    /// The number of each node's set of groups; the nodes with each set; the sets with each group.
    pub mixture_of_node: Vec<u32>,
    pub mixture_sizes: Vec<u32>,
    pub mixtures_with: Vec<u32>,
}

impl<'a> Held<'a> {
    /// The units must be sorted by node and then by group, and every node must have one.
    pub fn new(
        graph: &'a Multigraph,
        objective: Objective,
        mut levels: Partitions,
        node_of_unit: Vec<u32>,
    ) -> Self {
        levels.push(graph.roots_of(&objective, &levels));
        let (mut first_units, mut mixture_of_node) = (vec![0], Vec::new());
        let mut numbers: FxHashMap<&[u32], u32> = FxHashMap::default();
        let mut mixtures_with = vec![0; n_labels(&levels[0])];
        for units in node_of_unit.chunk_by(|a, b| a == b) {
            let first = first_units[first_units.len() - 1];
            let (groups, next) = (&levels[0][first..first + units.len()], numbers.len() as u32);
            mixture_of_node.push(*numbers.entry(groups).or_insert_with(|| {
                groups.iter().for_each(|&group| mixtures_with[group as usize] += 1);
                next
            }));
            first_units.push(first + units.len());
        }
        Self {
            graph,
            objective,
            sizes: levels.iter().map(|labels| sizes(labels)).collect(),
            levels,
            node_of_unit,
            first_units,
            mixture_sizes: sizes(&mixture_of_node),
            mixture_of_node,
            mixtures_with,
        }
    }

    pub fn group(&self, unit: u32) -> u32 {
        self.levels[0][unit as usize]
    }

    pub fn groups_of(&self, node: u32) -> &[u32] {
        &self.levels[0][self.first_units[node as usize]..self.first_units[node as usize + 1]]
    }

    /// None for the root.
    pub fn parent(&self, height: u32, group: u32) -> Option<u32> {
        self.levels.get(height as usize + 1).map(|parents| parents[group as usize])
    }

    /// The children of a group.
    pub fn size(&self, height: u32, group: u32) -> u32 {
        self.sizes[height as usize][group as usize]
    }
}
