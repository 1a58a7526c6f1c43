//! How likely each pair is to be opened by an echo: as a returned tie, or as the third of a triangle.
//!
//! The pairs arrive in a random order, at times between 0 and 1. An echo picks one of the pairs so far
//! and returns it; or picks one of its ends, and links the other to a neighbour of that.

use super::lot;
use crate::graph::{Edge, Multigraph};
use rayon::prelude::*;

/// Beyond so many neighbours, the common ones are estimated from these, so that the work stays linear.
const MOST_NEIGHBOURS: usize = 128;
const ORDER: u64 = 1;

/// A neighbour in either direction, and when it became one.
#[derive(Clone, Copy, Default)]
struct Tie {
    other: u32,
    time: f32,
}

/// For each pair, the rate at which each kind of echo would open it, were that kind to open them all.
pub fn of(pairs: &Multigraph) -> Vec<[f32; 2]> {
    let time = |source, target| lot(ORDER, source, target) as f32;
    let mut starts = vec![0; pairs.n_nodes + 1];
    pairs.edges.iter().for_each(|pair| starts[pair.source as usize + 1] += 1);
    (1..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
    let has = |source: u32, target: u32| {
        let row = &pairs.edges[starts[source as usize]..starts[source as usize + 1]];
        row.binary_search_by_key(&target, |pair| pair.target).is_ok()
    };
    let returns = |&Edge { source, target, .. }: &Edge| {
        pairs.directed && time(target, source) < time(source, target) && has(target, source)
    };
    let are_returns: Vec<bool> = pairs.edges.par_iter().map(returns).collect();
    let mut ties = vec![Vec::new(); pairs.n_nodes];
    // For each node, its pairs with nodes that have fewer neighbours, which are the quicker to read.
    let mut led = vec![Vec::new(); pairs.n_nodes];
    let firsts = || {
        (0..).zip(&pairs.edges).filter(|&(at, pair): &(u32, &Edge)| {
            !are_returns[at as usize] && pair.source != pair.target
        })
    };
    for (_, &Edge { source, target, .. }) in firsts() {
        let time = time(source, target);
        ties[source as usize].push(Tie { other: target, time });
        ties[target as usize].push(Tie { other: source, time });
    }
    for (at, pair) in firsts() {
        let ends = [pair.source, pair.target].map(|node| node as usize);
        led[ends[usize::from(ties[ends[1]].len() > ties[ends[0]].len())]].push(at);
    }
    ties.par_iter_mut().for_each(|row| row.sort_unstable_by(|a, b| a.time.total_cmp(&b.time)));

    let of_node = |since: &mut Vec<f32>, (node, led): (usize, &Vec<u32>)| {
        ties[node].iter().for_each(|tie| since[tie.other as usize] = tie.time);
        let closing = |&at: &u32| {
            let Edge { source, target, .. } = pairs.edges[at as usize];
            let other = (source ^ target) as usize ^ node;
            (at, closing_rate(&ties, &ties[other], since, time(source, target)))
        };
        let rates: Vec<(u32, f32)> = led.iter().map(closing).filter(|x| x.1 > 0.0).collect();
        ties[node].iter().for_each(|tie| since[tie.other as usize] = f32::INFINITY);
        rates
    };
    let nobody = || vec![f32::INFINITY; pairs.n_nodes];
    let tasks = led.par_iter().enumerate().with_min_len(1 + pairs.n_nodes / 64);
    let closings: Vec<_> = tasks.map_init(nobody, of_node).collect();

    let returning = |(pair, &is): (&Edge, &bool)| {
        [if is { 1.0 / time(pair.source, pair.target) } else { 0.0 }, 0.0]
    };
    let mut rates: Vec<[f32; 2]> = pairs.edges.iter().zip(&are_returns).map(returning).collect();
    let directions = if pairs.directed { 2.0 } else { 1.0 };
    closings.iter().flatten().for_each(|&(at, rate)| rates[at as usize][1] = rate / directions);
    rates
}

/// For a pair that arrives at `time`: `row` has one end's ties, and `since` the times of the other's.
fn closing_rate(ties: &[Vec<Tie>], row: &[Tie], since: &[f32], time: f32) -> f32 {
    let earlier = &row[..row.partition_point(|tie| tie.time < time)];
    let read = &earlier[..earlier.len().min(MOST_NEIGHBOURS)];
    let common = read.iter().filter(|tie| since[tie.other as usize] < time);
    let choices = |tie: &Tie| 1.0 + (ties[tie.other as usize].len() - 2) as f32 * time;
    let chance: f32 = common.map(|tie| 1.0 / choices(tie)).sum();
    chance * earlier.len() as f32 / (read.len().max(1) as f32 * time)
}
