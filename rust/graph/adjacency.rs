//! Compressed rows: for each item, its edges by bin and direction.

use super::{Edge, Multigraph, Visits, n_labels, prefetch};
use crate::math::packed;
use rayon::prelude::*;

/// The fewest links that are worth a thread of their own when rows are built, and the most threads.
pub(super) const SHARED_LINKS: usize = 1 << 18;
const MOST_PARTS: usize = 4;

/// Numbers the ways in which an edge can meet an item: by bin and, if directed, out or in.
#[derive(Clone, Copy, Debug)]
pub struct Channels {
    pub n_bins: usize,
    pub directed: bool,
}

impl Channels {
    pub fn count(self) -> usize {
        self.n_bins << u32::from(self.directed)
    }

    /// The channel of an edge's source.
    #[inline]
    pub fn outward(self, bin: u32) -> u32 {
        bin << u32::from(self.directed)
    }

    #[inline]
    pub fn bin(self, channel: u32) -> u32 {
        channel >> u32::from(self.directed)
    }

    /// 0 for outward and for undirected, 1 for inward.
    #[inline]
    pub fn side(self, channel: u32) -> usize {
        (channel & u32::from(self.directed)) as usize
    }

    /// Whether a pass over all rows meets this edge, from `item` to `other`, in the row of `other` too,
    /// and counts it there.
    #[inline]
    pub fn was_met(self, channel: u32, item: u32, other: u32) -> bool {
        if self.directed { self.side(channel) == 1 } else { other < item }
    }

    /// The channel of the same edge's other end.
    #[inline]
    pub fn opposite(self, channel: u32) -> u32 {
        channel ^ u32::from(self.directed)
    }
}

/// `weight` edges to `other`, which is an item in a row and a group in a tally.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Link {
    pub channel: u32,
    pub other: u32,
    pub weight: u32,
}

impl Link {
    #[inline]
    pub fn key(&self) -> u64 {
        packed(self.channel, self.other)
    }
}

/// Each item's links, sorted by channel. A loop stands once, in its outward channel.
#[derive(Clone)]
pub struct Adjacency {
    pub channels: Channels,
    starts: Vec<usize>,
    links: Vec<Link>,
    /// The runs of links that share an item and a channel.
    n_runs: usize,
}

impl Adjacency {
    /// The rows of the nodes of `graph`, with its layers gathered into bins.
    pub fn binned(graph: &Multigraph, bin_of_layer: &[u32]) -> Self {
        let channels = Channels { n_bins: n_labels(bin_of_layer), directed: graph.directed };
        let binned = |edge: &Edge| Edge { layer: bin_of_layer[edge.layer as usize], ..*edge };
        Self::from_edges(graph.n_nodes, channels, graph.edges.iter().map(binned))
    }

    /// The rows of edges whose `layer` is a bin. Parallel edges are added up.
    pub fn from_edges(
        n_items: usize,
        channels: Channels,
        edges: impl Iterator<Item = Edge> + Clone + Sync,
    ) -> Self {
        let mut starts = vec![0; n_items + 1];
        edges.clone().for_each(|edge| {
            starts[edge.source as usize + 1] += 1;
            starts[edge.target as usize + 1] += usize::from(edge.source != edge.target);
        });
        for item in 1..starts.len() {
            starts[item] += starts[item - 1];
        }
        let n_links = starts[n_items];
        let mut links: Vec<Link> =
            rayon::iter::repeat_n(Link::default(), n_links).with_min_len(SHARED_LINKS).collect();
        // Each part reads all edges, and places the links of its own items.
        let n_parts =
            (n_links / SHARED_LINKS).clamp(1, rayon::current_num_threads().min(MOST_PARTS));
        let first_of = |part| starts.partition_point(|&start| start < part * n_links / n_parts);
        let mut rest = &mut links[..];
        let cut_off = |part| {
            let (first, last) = (first_of(part), first_of(part + 1));
            let links = rest.split_off_mut(..starts[last] - starts[first])?;
            Some((first, &starts[first..=last], links))
        };
        let parts: Vec<_> = (0..n_parts).filter_map(cut_off).collect();
        parts.into_par_iter().for_each(|(first, starts, links)| {
            place(edges.clone(), channels, first, starts, links);
        });
        let mut adjacency = Self { channels, starts, links, n_runs: 0 };
        adjacency.tidy_rows();
        adjacency
    }

    /// The same rows without bins or directions.
    pub fn collapsed(&self) -> Self {
        let mut collapsed = Self {
            channels: Channels { n_bins: 1, directed: false },
            starts: self.starts.clone(),
            links: self.links.iter().map(|&link| Link { channel: 0, ..link }).collect(),
            n_runs: 0,
        };
        collapsed.tidy_rows();
        collapsed
    }

    /// Each item's ends in each channel, as one link that leads nowhere.
    pub fn ends(&self) -> Self {
        let (mut starts, mut links) = (vec![0], Vec::with_capacity(self.n_runs));
        for item in 0..self.n_items() as u32 {
            let first = links.len();
            for link in self.row(item) {
                links.push(Link { other: 0, ..*link });
                let channel = self.channels.opposite(link.channel);
                links.extend((link.other == item).then_some(Link { channel, other: 0, ..*link }));
            }
            let (n_kept, _) = tidy(&mut links[first..]);
            links.truncate(first + n_kept as usize);
            starts.push(links.len());
        }
        Self { channels: self.channels, starts, n_runs: links.len(), links }
    }

    /// The same links between visits: each node's row is cut where a bin ends.
    pub fn into_visits(mut self) -> (Self, Visits) {
        let (channels, mut rows) = (self.channels, vec![0]);
        let (mut node, mut bin, mut starts) = (Vec::new(), Vec::new(), vec![0]);
        for item in 0..self.n_items() as u32 {
            let row = self.row(item);
            let runs = row.chunk_by(|a, b| channels.bin(a.channel) == channels.bin(b.channel));
            for links in runs.chain(row.is_empty().then_some(row)) {
                node.push(item);
                bin.push(links.first().map_or(0, |link| channels.bin(link.channel)));
                rows.push(rows[rows.len() - 1] + links.len());
            }
            starts.push(node.len() as u32);
        }
        let visits = Visits { n_bins: channels.n_bins, node, bin, starts };
        self.links.par_iter_mut().with_min_len(1 << 14).for_each(|link| {
            link.other = visits.find(link.other, channels.bin(link.channel));
        });
        (Self { starts: rows, ..self }, visits)
    }

    /// Sorts each row, and adds up its parallel links.
    fn tidy_rows(&mut self) {
        let mut rest = &mut self.links[..];
        let mut rows: Vec<_> = (self.starts.windows(2))
            .filter_map(|ends| rest.split_off_mut(..ends[1] - ends[0]))
            .collect();
        let (lengths, n_runs): (Vec<u32>, Vec<u32>) =
            rows.par_iter_mut().with_min_len(2048).map(|row| tidy(row)).unzip();
        self.n_runs = n_runs.iter().map(|&n| n as usize).sum();
        let mut kept = 0;
        for (start, length) in self.starts.iter_mut().zip(lengths) {
            if kept < *start {
                self.links.copy_within(*start..*start + length as usize, kept);
            }
            (*start, kept) = (kept, kept + length as usize);
        }
        let n_items = self.n_items();
        self.starts[n_items] = kept;
        self.links.truncate(kept);
        self.links.shrink_to_fit();
    }

    /// Whether an item that is in a channel mostly has a single link there.
    pub fn are_layers_sparse(&self) -> bool {
        self.channels.n_bins > 1 && self.n_runs * 2 > self.n_links()
    }

    pub fn n_items(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn n_links(&self) -> usize {
        self.links.len()
    }

    #[inline]
    pub fn row(&self, item: u32) -> &[Link] {
        &self.links[self.starts[item as usize]..self.starts[item as usize + 1]]
    }

    /// Prefetches for a pass over `items` that has come to `position`: first where a row begins,
    /// then the row, and last what `labels` holds for its neighbours.
    #[inline(always)]
    pub fn look_ahead<T>(&self, items: &[u32], position: usize, labels: &[T]) {
        if let Some(&[near, _, middle, _, far]) = items.get(position + 1..position + 6) {
            prefetch(&self.starts[far as usize]);
            self.row(middle).iter().step_by(5).take(12).for_each(prefetch);
            if labels.len() > 1 << 15 {
                self.row(near)
                    .iter()
                    .take(64)
                    .for_each(|link| prefetch(&labels[link.other as usize]));
            }
        }
    }

    /// The part of an item's row that lies in one channel.
    pub fn row_in(&self, item: u32, channel: u32) -> &[Link] {
        let row = self.row(item);
        if self.channels.count() == 1 {
            return row;
        }
        let row = &row[row.partition_point(|link| link.channel < channel)..];
        &row[..row.partition_point(|link| link.channel == channel)]
    }
}

/// Sorts a row, and adds up parallel links towards its front. Returns how many links are left, and in
/// how many channels.
fn tidy(row: &mut [Link]) -> (u32, u32) {
    row.sort_unstable_by_key(Link::key);
    let (mut kept, mut n_runs) = (0, 0);
    for position in 0..row.len() {
        let link = row[position];
        if kept > 0 && row[kept - 1].key() == link.key() {
            row[kept - 1].weight += link.weight;
        } else {
            n_runs += u32::from(kept == 0 || row[kept - 1].channel != link.channel);
            row[kept] = link;
            kept += 1;
        }
    }
    (kept as u32, n_runs)
}

/// Fills `links` with the unsorted rows that lie between `starts`, which are those from item `first` on.
fn place(
    edges: impl Iterator<Item = Edge>,
    channels: Channels,
    first: usize,
    starts: &[usize],
    links: &mut [Link],
) {
    let mut next: Vec<usize> = starts.windows(2).map(|row| row[0] - starts[0]).collect();
    let mut put = |item: u32, channel, other, weight| {
        if let Some(next) = next.get_mut((item as usize).wrapping_sub(first)) {
            links[*next] = Link { channel, other, weight };
            *next += 1;
        }
    };
    edges.for_each(|edge| {
        let channel = channels.outward(edge.layer);
        put(edge.source, channel, edge.target, edge.count);
        if edge.source != edge.target {
            put(edge.target, channels.opposite(channel), edge.source, edge.count);
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::Control;
    use crate::math::random::Rng;

    #[test]
    fn rows_that_threads_build_in_parts_are_those_of_one_thread() {
        let rng = &mut Rng::with_seed(1);
        // Item 7 holds more than a whole part, and the first and the last hold nothing.
        let edge = |_| {
            let source = if rng.u8(..8) > 0 { 7 } else { rng.u32(1..9_000) };
            Edge { source, target: rng.u32(1..9_000), layer: rng.u32(..3), count: 1 }
        };
        let edges: Vec<Edge> = (0..2 * SHARED_LINKS + 999).map(edge).collect();
        let channels = Channels { n_bins: 3, directed: true };
        let [one, four] = [1, 4].map(|threads| {
            let build = || Adjacency::from_edges(10_000, channels, edges.iter().copied());
            Control::new(threads, None).unwrap().run(build)
        });
        assert!(one.starts == four.starts && one.links == four.links);
    }
}
