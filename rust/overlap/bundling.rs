//! Bundling: which ends of a labelling are to move together.

use super::labelling::{Labelling, Strand};
use crate::graph::{Adjacency, Buckets, Degrees, Edge, Multigraph};
use crate::math::random::Rng;
use crate::objective::{Objective, Terms};
use crate::state::{Items, Partitions, of_bins};

/// What the ends of a bundle share, beside their node and their group.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Grain {
    /// Nothing more.
    Whole,
    /// Their run of `width` bins, the first of which is `offset` bins short.
    Bins { width: u32, offset: u32 },
    /// Whether they are sources or targets.
    Side,
    /// The group on the other end.
    Neighbour,
    /// Their strand. Parallel edges are cut in two somewhere, not into single ones: there may be
    /// millions.
    Single,
}

impl Grain {
    pub const BIN: Self = Self::Bins { width: 1, offset: 0 };
}

/// A graph under a model, with its layers gathered into bins.
pub struct Setting<'a> {
    pub graph: &'a Multigraph,
    pub objective: Objective,
    pub bin_of_layer: &'a [u32],
    fixed: Terms,
}

/// A labelling as items and their groups.
pub struct Bundled {
    pub items: Items,
    pub partitions: Partitions,
    /// What the grain tells each bundle's ends by.
    pub keys: Vec<u32>,
}

impl<'a> Setting<'a> {
    pub fn new(graph: &'a Multigraph, objective: Objective, bin_of_layer: &'a [u32]) -> Self {
        let degrees = Degrees::new(&Adjacency::binned(graph, bin_of_layer), &objective);
        let fixed = of_bins(graph, &objective, bin_of_layer, &degrees);
        Self { graph, objective, bin_of_layer, fixed }
    }

    /// Bundles the ends of each node with the grain that `grain_of` gives it.
    pub fn bundle(
        &self,
        labelling: &Labelling,
        grain_of: impl Fn(u32) -> Grain,
        rng: &mut Rng,
    ) -> Bundled {
        let mut strands = Vec::with_capacity(labelling.strands.len());
        for &strand in &labelling.strands {
            let Edge { source, target, count, .. } = strand.edge;
            let is_cut = count > 1 && [source, target].map(&grain_of).contains(&Grain::Single);
            let cut =
                if is_cut { 1 + (f64::from(count / 2) * rng.f64().powi(3)) as u32 } else { count };
            let parts = [cut, count - cut].into_iter().filter(|&count| count > 0);
            strands.extend(
                parts.map(|count| Strand { edge: Edge { count, ..strand.edge }, ..strand }),
            );
        }
        let nodes: Vec<u32> =
            strands.iter().flat_map(|strand| [strand.edge.source, strand.edge.target]).collect();
        let by_node = Buckets::new(&nodes, self.graph.n_nodes);
        let mut bundle_of_end = nodes;
        let (mut owners, mut labels, mut keys, mut ends) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (node, &group_if_alone) in (0..).zip(&labelling.levels[0]) {
            let grain = grain_of(node);
            ends.clear();
            ends.extend(by_node.get(node).iter().map(|&end| {
                let (Strand { edge, groups }, side) = (strands[end as usize / 2], end as usize % 2);
                let key = match grain {
                    Grain::Whole => 0,
                    Grain::Bins { width, offset } => {
                        (self.bin_of_layer[edge.layer as usize] + offset) / width
                    }
                    Grain::Side => side as u32,
                    Grain::Neighbour => groups[1 - side],
                    Grain::Single => end,
                };
                ((groups[side], key), end)
            }));
            ends.sort_unstable_by_key(|end| end.0);
            let mut open = |(group, key)| {
                owners.push(node);
                labels.push(group);
                keys.push(key);
                owners.len() as u32 - 1
            };
            if ends.is_empty() {
                open((group_if_alone, 0));
            }
            for alike in ends.chunk_by(|a, b| a.0 == b.0) {
                let bundle = open(alike[0].0);
                alike.iter().for_each(|&(_, end)| bundle_of_end[end as usize] = bundle);
            }
        }
        let between_bundles = (strands.into_iter().zip(bundle_of_end.chunks(2)))
            .map(|(strand, ends)| Edge { source: ends[0], target: ends[1], ..strand.edge });
        let items = Items::ends(
            self.objective,
            self.graph.directed,
            self.bin_of_layer,
            owners,
            between_bundles.collect(),
            self.fixed,
        );
        let partitions =
            std::iter::once(labels).chain(labelling.levels[1..].iter().cloned()).collect();
        Bundled { items, partitions, keys }
    }
}
