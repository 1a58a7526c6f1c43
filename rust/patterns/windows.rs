//! How finely the nodes' activity varies along an axis, whatever their groups.
//!
//! The axis is halved again and again. At each halving, a node's ends fall on the two sides either
//! as all ends do, or by a share of its own, drawn from a beta distribution about that (a Pólya tree).

use crate::graph::Adjacency;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// The concentrations of that distribution, from nodes that keep to one side to a faint leaning.
const CONCENTRATIONS: [f64; 7] = [0.25, 1.0, 4.0, 16.0, 64.0, 256.0, 1024.0];

/// For each of `depth` halvings, the nats that shares of their own save. The bins of `ends` are the
/// finest windows, whose binary digits say on which side of each halving they lie.
pub fn gains_by_depth(ends: &Adjacency, depth: u32) -> Vec<f64> {
    let gain = |halving: u32| {
        let (splits, n_parts) = (splits(ends, depth - 1 - halving), 1 << halving);
        let mut totals = vec![[0.0; 2]; n_parts];
        for (&(part, sides), &nodes) in &splits {
            (0..2).for_each(|side| totals[part as usize][side] += f64::from(sides[side]) * nodes);
        }
        let under = |concentration: f64| {
            let of_split = |(&(part, sides), &nodes): (&(u32, [u32; 2]), &f64)| {
                let total = totals[part as usize];
                let share = |side: usize| total[side] / (total[0] + total[1]);
                let leaning = |side| beyond_power(concentration * share(side), sides[side]);
                nodes * (leaning(0) + leaning(1) - beyond_power(concentration, sides[0] + sides[1]))
            };
            splits.iter().map(of_split).sum::<f64>()
        };
        let best = CONCENTRATIONS.map(under).into_iter().fold(f64::NEG_INFINITY, f64::max);
        best - libm::log(CONCENTRATIONS.len() as f64)
    };
    (0..depth).into_par_iter().map(gain).collect()
}

/// How many nodes have so many ends on each side of each part, where `digit` tells the sides apart.
fn splits(ends: &Adjacency, digit: u32) -> FxHashMap<(u32, [u32; 2]), f64> {
    let (channels, mut splits) = (ends.channels, FxHashMap::default());
    let part_of = |channel: u32| channels.bin(channel) >> (digit + 1);
    for node in 0..ends.n_items() as u32 {
        for links in ends.row(node).chunk_by(|a, b| part_of(a.channel) == part_of(b.channel)) {
            let mut by_direction = [[0; 2]; 2];
            for link in links {
                let side = (channels.bin(link.channel) >> digit & 1) as usize;
                by_direction[channels.side(link.channel)][side] += link.weight;
            }
            for sides in by_direction.into_iter().filter(|&sides| sides != [0, 0]) {
                *splits.entry((part_of(links[0].channel), sides)).or_default() += 1.0;
            }
        }
    }
    splits
}

/// ln [x (x + 1) … (x + n − 1) / xⁿ].
fn beyond_power(x: f64, n: u32) -> f64 {
    let n = f64::from(n);
    if n < 2.0 { 0.0 } else { libm::lgamma(x + n) - libm::lgamma(x) - n * libm::log(x) }
}
