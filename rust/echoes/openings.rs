//! How likely each pair is to be opened by an echo: as a returned tie, or as the third of a triangle.
//!
//! The pairs arrive in a random order, at times between 0 and 1. An echo picks one of the pairs so far
//! and returns it; or picks one of its ends, and links the other to a neighbour of that. Friends of
//! friends do so seldom and the members of a team always, so triangles come in several kinds, by
//! the largest clique that the pair completes.

use super::lot;
use crate::graph::{Edge, Multigraph};
use crate::math::packed;
use crate::math::random::{Rng, pick};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

/// The kind of a returned tie. The others close a triangle.
pub const RETURN: usize = 0;
pub const KINDS: usize = 1 + LARGEST_CLIQUE as usize;
/// Cliques among a pair's common neighbours are told apart up to this size.
const LARGEST_CLIQUE: u32 = 6;
/// So many neighbours are read, and so many common ones, so that the work stays linear in the pairs.
const MOST_NEIGHBOURS: usize = 128;
const MOST_COMMON: usize = 16;
/// The triangles that are closed on trial, to see how often each kind has its chance.
const TRIALS: usize = 8_000;
const ORDER: u64 = 1;

/// The rate at which one kind of echo would open a pair, for each unit of its share.
#[derive(Clone, Copy, Default)]
pub struct Opening {
    pub kind: u8,
    pub rate: f32,
}

pub struct Openings {
    pub of_pair: Vec<Opening>,
    /// The sum of each kind's rates over all pairs of nodes, linked or not.
    pub exposures: [f64; KINDS],
}

/// A neighbour in either direction, and when it became one.
#[derive(Clone, Copy)]
struct Tie {
    other: u32,
    time: f32,
}

struct Ties {
    /// For each node, by time.
    rows: Vec<Vec<Tie>>,
    linked: FxHashSet<u64>,
}

fn time_of(pair: &Edge) -> f32 {
    lot(ORDER, pair.source, pair.target) as f32
}

fn unordered(first: u32, second: u32) -> u64 {
    packed(first.min(second), first.max(second))
}

impl Openings {
    pub fn none(n_pairs: usize) -> Self {
        Self { of_pair: vec![Opening::default(); n_pairs], exposures: [1.0; KINDS] }
    }

    pub fn of(pairs: &Multigraph) -> Self {
        let (edges, mut openings) = (&pairs.edges, Self::none(pairs.edges.len()));
        let mut order: Vec<(u32, u32)> =
            (0..).zip(edges).map(|(at, pair)| (time_of(pair).to_bits(), at)).collect();
        order.par_sort_unstable();
        let mut ties = Ties { rows: vec![Vec::new(); pairs.n_nodes], linked: FxHashSet::default() };
        ties.linked.reserve(edges.len());
        order.retain(|&(time, at)| {
            let (Edge { source, target, .. }, time) = (edges[at as usize], f32::from_bits(time));
            let is_new = source != target && ties.linked.insert(unordered(source, target));
            if is_new {
                ties.rows[source as usize].push(Tie { other: target, time });
                ties.rows[target as usize].push(Tie { other: source, time });
            } else if source != target {
                openings.of_pair[at as usize] = Opening { kind: RETURN as u8, rate: 1.0 / time };
            }
            is_new
        });
        let firsts: Vec<Edge> = order.iter().map(|&(_, at)| edges[at as usize]).collect();
        let directions = if pairs.directed { 2.0 } else { 1.0 };
        let closings = ties.closings(&firsts, time_of);
        for (&(_, at), Opening { kind, rate }) in order.iter().zip(closings) {
            openings.of_pair[at as usize] = Opening { kind, rate: rate / directions };
        }

        let n_trials = TRIALS.min(16 * firsts.len());
        let rng = &mut Rng::with_seed(ORDER);
        let trials: Vec<Edge> = (0..n_trials).filter_map(|_| ties.wedge(&firsts, rng)).collect();
        let each = edges.len() as f64 / n_trials.max(1) as f64;
        openings.exposures = [each; KINDS];
        openings.exposures[RETURN] = edges.len() as f64;
        for trial in ties.closings(&trials, |_| 1.0).iter().filter(|trial| trial.rate > 0.0) {
            openings.exposures[usize::from(trial.kind)] += each;
        }
        openings
    }
}

impl Ties {
    /// The ends of the wedge that an echo picks at a random time, if it finds one.
    fn wedge(&self, by_time: &[Edge], rng: &mut Rng) -> Option<Edge> {
        let last = rng.u64(..by_time.len() as u64) as usize;
        let pair = pick(rng, &by_time[..=last]);
        let (source, middle) =
            if rng.bool() { (pair.source, pair.target) } else { (pair.target, pair.source) };
        let row = &self.rows[middle as usize];
        let (&newest, rest) =
            row[..row.partition_point(|tie| tie.time <= time_of(&by_time[last]))].split_last()?;
        let drawn = (!rest.is_empty()).then(|| pick(rng, rest))?;
        Some(Edge {
            source,
            target: if drawn.other == source { newest } else { drawn }.other,
            ..pair
        })
    }

    /// How a triangle would open each of `pairs` at its time.
    fn closings(&self, pairs: &[Edge], time_of: impl Fn(&Edge) -> f32 + Sync) -> Vec<Opening> {
        // One end's neighbours are marked once for all its pairs, and the other's are the fewer.
        let degree = |node: u32| self.rows[node as usize].len();
        let marked_end = |(at, pair): (u32, &Edge)| {
            (if degree(pair.source) < degree(pair.target) { pair.target } else { pair.source }, at)
        };
        let mut by_end: Vec<(u32, u32)> = (0..).zip(pairs).map(marked_end).collect();
        by_end.par_sort_unstable();
        let of_task = |task: &[(u32, u32)]| {
            let (mut since, mut found) = (vec![f32::INFINITY; self.rows.len()], Vec::new());
            for of_end in task.chunk_by(|a, b| a.0 == b.0) {
                let row = &self.rows[of_end[0].0 as usize];
                row.iter().for_each(|tie| since[tie.other as usize] = tie.time);
                found.extend(of_end.iter().map(|&(end, at)| {
                    let pair = &pairs[at as usize];
                    let others = &self.rows[(pair.source ^ pair.target ^ end) as usize];
                    self.closing(others, &since, time_of(pair))
                }));
                row.iter().for_each(|tie| since[tie.other as usize] = f32::INFINITY);
            }
            found
        };
        let tasks = by_end.par_chunks(4096.max(pairs.len() / 16));
        let found: Vec<Vec<Opening>> = tasks.map(of_task).collect();
        let mut closings = vec![Opening::default(); pairs.len()];
        let each = by_end.iter().zip(found.iter().flatten());
        each.for_each(|(&(_, at), &closing)| closings[at as usize] = closing);
        closings
    }

    /// `row` has the ties of one end, and `since` the times of the other's.
    fn closing(&self, row: &[Tie], since: &[f32], time: f32) -> Opening {
        let earlier = row.partition_point(|tie| tie.time < time);
        let read = &row[..row.len().min(MOST_NEIGHBOURS)];
        let before = &read[..earlier.min(read.len())];
        let choices = |tie: &Tie| 1.0 + (self.rows[tie.other as usize].len() - 2) as f32 * time;
        let wedges = before.iter().filter(|tie| since[tie.other as usize] < time);
        let chance: f32 = wedges.map(|tie| 1.0 / choices(tie)).sum();
        if chance <= 0.0 {
            return Opening::default();
        }
        let common = read.iter().map(|tie| tie.other).filter(|&x| since[x as usize].is_finite());
        let kind = self.clique_among(common).min(LARGEST_CLIQUE) as u8;
        Opening { kind, rate: chance * earlier as f32 / (before.len() as f32 * time) }
    }

    /// The size of a clique that takes in, again and again, the best linked of those left.
    fn clique_among(&self, nodes: impl Iterator<Item = u32>) -> u32 {
        let (mut listed, mut links, mut left) = ([0; MOST_COMMON], [0u32; MOST_COMMON], 0u32);
        for (at, node) in nodes.take(MOST_COMMON).enumerate() {
            (listed[at], left) = (node, left | 1 << at);
            for other in (0..at).filter(|&o| self.linked.contains(&unordered(node, listed[o]))) {
                links[at] |= 1 << other;
                links[other] |= 1 << at;
            }
        }
        let mut size = 0;
        while let Some(best) = (0..MOST_COMMON)
            .filter(|at| left >> at & 1 == 1)
            .max_by_key(|&at| (links[at] & left).count_ones())
        {
            (left, size) = (left & links[best], size + 1);
        }
        size
    }
}
