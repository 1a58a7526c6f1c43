//! When each item is active: its edge ends by window, within each bin.

use super::{Adjacency, Channels, Edge, Multigraph};
use crate::math::packed;
use std::ops::Range;

/// A *column* is the part of a window that lies in one bin. A bin within one window has none.
pub struct Activity {
    /// Each item's ends, with the columns as channels. The links lead nowhere.
    rows: Adjacency,
    columns_of_bin: Vec<Range<usize>>,
    /// For each column, the edges of its bin over its own.
    pub rarity: Vec<f64>,
}

impl Activity {
    /// None if no bin spans several windows, unless `every_bin` gets columns. `item_of` is the item
    /// for a node in a bin.
    pub fn new(
        graph: &Multigraph,
        every_bin: bool,
        bin_of_layer: &[u32],
        n_items: usize,
        item_of: impl Fn(u32, u32) -> u32 + Sync,
    ) -> Option<Self> {
        let cell =
            |layer: usize| packed(bin_of_layer[layer], *graph.windows.get(layer).unwrap_or(&0));
        let n_layers = if every_bin { graph.n_layers } else { graph.windows.len() };
        let mut cells: Vec<u64> = (0..n_layers).map(cell).collect();
        cells.dedup();
        cells.sort_unstable();
        cells.dedup();
        let (mut columns, mut columns_of_bin) = (Vec::new(), Vec::new());
        for of_bin in cells.chunk_by(|a, b| a >> 32 == b >> 32) {
            let first = columns.len();
            columns.extend_from_slice(if every_bin || of_bin.len() > 1 { of_bin } else { &[] });
            columns_of_bin.push(first..columns.len());
        }
        if columns.is_empty() {
            return None;
        }
        let column_of_layer: Vec<Option<u32>> = (0..graph.n_layers)
            .map(|layer| columns.binary_search(&cell(layer)).ok().map(|column| column as u32))
            .collect();
        let edges = graph.edges.iter().filter_map(|edge| {
            let bin = bin_of_layer[edge.layer as usize];
            let [source, target] = [edge.source, edge.target].map(|node| item_of(node, bin));
            Some(Edge { source, target, layer: column_of_layer[edge.layer as usize]?, ..*edge })
        });
        let mut sizes = vec![0.0; columns.len()];
        edges.clone().for_each(|edge| sizes[edge.layer as usize] += f64::from(edge.count));
        let rarity = (columns_of_bin.iter().map(|columns| &sizes[columns.clone()]))
            .flat_map(|sizes| sizes.iter().map(|size| sizes.iter().sum::<f64>() / size))
            .collect();
        let channels = Channels { n_bins: columns.len(), directed: graph.directed };
        let rows = Adjacency::from_edges(n_items, channels, edges).ends();
        Some(Self { rows, columns_of_bin, rarity })
    }

    /// The length of a profile: a number for each column, on one side and then on the other.
    pub fn width(&self) -> usize {
        self.rows.channels.count()
    }

    /// Where in a profile one side of a bin lies.
    #[inline]
    pub fn part(&self, bin: u32, side: usize) -> Range<usize> {
        let Range { start, end } = self.columns_of_bin[bin as usize];
        start + side * self.rarity.len()..end + side * self.rarity.len()
    }

    /// Adds an item's ends to a profile.
    #[inline]
    pub fn add_to(&self, profile: &mut [f64], item: u32) {
        let channels = self.rows.channels;
        for link in self.rows.row(item) {
            let place = channels.side(link.channel) * self.rarity.len();
            profile[place + channels.bin(link.channel) as usize] += f64::from(link.weight);
        }
    }
}
