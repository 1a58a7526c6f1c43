//! The weights of the edges, less what the nodes' own strengths explain.

use super::{Adjacency, Channels, Edge};
use crate::objective::weights::Residuals;

/// The residual of one edge, which is no loop.
#[derive(Clone, Copy, Debug)]
pub struct Weight {
    pub source: u32,
    pub target: u32,
    pub layer: u32,
    pub residual: f64,
}

/// As `Link`, for residuals.
#[derive(Clone, Copy, Debug, Default)]
pub struct WeightLink {
    pub channel: u32,
    pub other: u32,
    pub residuals: Residuals,
}

/// Each item's residuals, sorted by channel. The channels are those of the blocks of weights.
pub struct WeightRows {
    pub channels: Channels,
    starts: Vec<usize>,
    links: Vec<WeightLink>,
}

impl WeightRows {
    /// The `layer` of each weight is a bin. The sums follow the order in which they come.
    pub fn new(
        n_items: usize,
        channels: Channels,
        weights: impl Iterator<Item = Weight> + Clone,
    ) -> Self {
        let mut starts = vec![0; n_items + 2];
        let ends = weights.clone().flat_map(|weight| [weight.source, weight.target]);
        ends.for_each(|item| starts[item as usize + 2] += 1);
        (2..starts.len()).for_each(|item| starts[item] += starts[item - 1]);
        let mut links = vec![WeightLink::default(); starts[n_items + 1]];
        for Weight { source, target, layer, residual } in weights {
            let (out, residuals) = (channels.outward(layer), Residuals::one(residual));
            for (item, channel, other) in
                [(source, out, target), (target, channels.opposite(out), source)]
            {
                links[starts[item as usize + 1]] = WeightLink { channel, other, residuals };
                starts[item as usize + 1] += 1;
            }
        }
        starts.pop();
        starts.windows(2).for_each(|row| links[row[0]..row[1]].sort_by_key(|link| link.channel));
        Self { channels, starts, links }
    }

    pub fn n_links(&self) -> usize {
        self.links.len()
    }

    #[inline]
    pub fn row(&self, item: u32) -> &[WeightLink] {
        &self.links[self.starts[item as usize]..self.starts[item as usize + 1]]
    }

    /// The edges, with those of high and of low weight in bins of their own.
    pub fn by_sign(&self) -> Adjacency {
        let (n_items, channels) = (self.starts.len() - 1, self.channels);
        let edges = (0..n_items as u32).flat_map(|source| {
            let is_listed =
                move |link: &&WeightLink| !channels.was_met(link.channel, source, link.other);
            self.row(source).iter().filter(is_listed).map(move |link| {
                let layer = 2 * channels.bin(link.channel) + u32::from(link.residuals.sum > 0.0);
                Edge { source, target: link.other, layer, count: 1 }
            })
        });
        Adjacency::from_edges(n_items, Channels { n_bins: 2 * channels.n_bins, ..channels }, edges)
    }
}
