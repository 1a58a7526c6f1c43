//! Events: the rows of one message, paper or meeting.
//!
//! Each member that an event takes in is evidence on who links to whom. A row between two members that
//! it has already says nothing more, so what counts is a random tree that spans the event.

use super::lot;
use crate::graph::Edge;
use crate::math::packed;
use rayon::prelude::*;

const TREE: u64 = 3;

pub struct Rows<'a> {
    pub n_nodes: usize,
    pub edges: &'a [Edge],
}

pub struct Events {
    /// For each row, the number of its event. No event spans two layers.
    pub of_row: Vec<u32>,
    /// For each row, its records that may be fresh: one in a tree, and all in no event.
    pub counts: Vec<u32>,
}

/// A member of the events at hand, as a node of a union-find forest.
#[derive(Clone, Copy, Default)]
struct Member {
    parent: u32,
    /// Its neighbours, and the records that it has with them.
    neighbours: u64,
    records: u64,
    /// At a root, for its whole tree: the members, their distinct pairs, and the most neighbours.
    size: u64,
    pairs: u64,
    most: u64,
    event: u32,
}

impl Events {
    /// Rows with the same id are one event. Without `ids`, it is those of one layer that hang
    /// together as a star or a clique; None if the layers are too coarse for that to be the rule.
    pub fn of(rows: &Rows, ids: Option<&[u32]>) -> Option<Self> {
        let edges = rows.edges;
        let pair = |row: u32| {
            let Edge { source, target, .. } = edges[row as usize];
            (source.min(target), source.max(target))
        };
        let occasion =
            |row: u32| packed(edges[row as usize].layer, ids.map_or(0, |ids| ids[row as usize]));
        let key = |row: u32| {
            let (first, second) = pair(row);
            (occasion(row), lot(TREE, first, second).to_bits(), edges[row as usize].source, row)
        };
        let filled =
            (0..edges.len() as u32).into_par_iter().filter(|&row| edges[row as usize].count > 0);
        let mut order: Vec<_> = filled.map(key).collect();
        order.par_sort_unstable();

        let mut events = Self { of_row: vec![0; edges.len()], counts: vec![0; edges.len()] };
        let mut members = vec![Member::default(); rows.n_nodes];
        let (mut n_events, mut n_loose, mut meetings) = (0, 0, 0.0);
        for together in order.chunk_by(|a, b| a.0 == b.0) {
            let each = || together.iter().map(|key| key.3);
            let nodes = || each().flat_map(|row| <[u32; 2]>::from(pair(row)));
            nodes().for_each(|node| {
                members[node as usize] = Member { parent: node, size: 1, ..Member::default() }
            });
            let mut last = None;
            for row in each() {
                let is_new = last.replace(pair(row)) != Some(pair(row));
                let count = edges[row as usize].count.into();
                let (has_joined, met) = link(&mut members, pair(row), count, is_new);
                events.counts[row as usize] =
                    u32::from(has_joined || is_new && pair(row).0 == pair(row).1);
                meetings += met;
            }
            n_events += u32::from(ids.is_some());
            for row in each() {
                let root = root(&mut members, pair(row).0);
                let is_loose = ids.is_none() && !members[root].is_star_or_clique();
                if ids.is_none() && (is_loose || members[root].event == 0) {
                    n_events += 1;
                    members[root].event = n_events;
                }
                events.of_row[row as usize] =
                    if ids.is_some() { n_events } else { members[root].event };
                if is_loose {
                    events.counts[row as usize] = edges[row as usize].count;
                    n_loose += 1;
                }
            }
        }
        let is_the_rule = 2 * n_loose < order.len() && meetings > 2.0 * meetings_by_chance(rows);
        (ids.is_some() || is_the_rule).then_some(events)
    }
}

impl Member {
    fn is_star_or_clique(&self) -> bool {
        let others = self.size - 1;
        self.pairs == self.size * others / 2 || self.pairs == others && self.most == others
    }
}

fn root(members: &mut [Member], node: u32) -> usize {
    let mut at = node as usize;
    while members[at].parent as usize != at {
        members[at].parent = members[members[at].parent as usize].parent;
        at = members[at].parent as usize;
    }
    at
}

/// Adds `count` records. Returns whether they joined two trees, and how often they met an earlier
/// record at a node.
fn link(
    members: &mut [Member],
    (first, second): (u32, u32),
    count: u64,
    is_new: bool,
) -> (bool, f64) {
    if first == second {
        return (false, 0.0);
    }
    let (mut met, mut most) = (0.0, 0);
    for node in [first, second] {
        let member = &mut members[node as usize];
        met += count as f64 * (member.records as f64 + (count - 1) as f64 / 2.0);
        member.records += count;
        member.neighbours += u64::from(is_new);
        most = most.max(member.neighbours);
    }
    let [kept, gone] = [first, second].map(|node| root(members, node));
    let other = if kept == gone { Member::default() } else { members[gone] };
    members[gone].parent = kept as u32;
    let root = &mut members[kept];
    root.size += other.size;
    root.pairs += other.pairs + u64::from(is_new);
    root.most = root.most.max(other.most).max(most);
    (kept != gone, met)
}

/// How often two records of one layer would share a node, were the layers dealt at random.
fn meetings_by_chance(rows: &Rows) -> f64 {
    let couples = |sizes: &[f64]| sizes.iter().map(|size| size * (size - 1.0) / 2.0).sum::<f64>();
    let (mut degrees, mut layers) = (vec![0.0; rows.n_nodes], Vec::new());
    for edge in rows.edges.iter().filter(|edge| edge.count > 0 && edge.source != edge.target) {
        layers.resize(layers.len().max(edge.layer as usize + 1), 0.0);
        layers[edge.layer as usize] += f64::from(edge.count);
        degrees[edge.source as usize] += f64::from(edge.count);
        degrees[edge.target as usize] += f64::from(edge.count);
    }
    couples(&degrees) * couples(&layers) / couples(&[layers.iter().sum()]).max(1.0)
}
