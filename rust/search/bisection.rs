//! Spectral bisection of one group, by the neighbours that its members share.

use crate::graph::Link;
use crate::math::random::{Rng, signed_unit};
use crate::state::State;
use rustc_hash::FxHashMap;

/// Each costs a few percent of a sweep.
const ROUNDS: usize = 24;

/// A member, one of its neighbours, and the weight between them.
type Tie = (u32, u32, f32);

/// Scores the members so that those with common neighbours, or linked to each other, are near.
///
/// This is a power iteration for the second eigenvector of the regularised matrix of shared
/// neighbours, without its diagonal (Qin and Rohe 2013, "Regularized spectral clustering").
pub fn scores(state: &State, members: &[u32], rng: &mut Rng) -> Vec<f32> {
    let (adjacency, key) = (&state.items.adjacency, rng.u64(..));
    // A neighbour counts within each channel; or in any, and a member as its own; or so in one bin
    // alone, which the others might drown.
    let (channels, way) = (adjacency.channels, rng.u8(..3));
    let is_collapsed = channels.count() == 1 || way > 0;
    let only = (way == 2 && channels.n_bins <= adjacency.n_links() / adjacency.n_items())
        .then(|| rng.u32(..channels.n_bins as u32));
    let most: usize = members.iter().map(|&item| 1 + adjacency.row(item).len()).sum();
    let mut numbers: FxHashMap<u64, u32> = FxHashMap::default();
    numbers.reserve(most.min(adjacency.n_items()));
    let (mut ties, mut totals) = (Vec::with_capacity(most), Vec::<f32>::new());
    for (member, &item) in members.iter().enumerate() {
        adjacency.look_ahead::<()>(members, member, &[]);
        let itself = is_collapsed.then_some(Link { channel: 0, other: item, weight: 1 });
        let is_taken = |link: &Link| only.is_none_or(|bin| channels.bin(link.channel) == bin);
        let links = adjacency.row(item).iter().copied().filter(is_taken);
        for link in links.chain(itself) {
            let link = if is_collapsed { Link { channel: 0, ..link } } else { link };
            let neighbour = *numbers.entry(link.key()).or_insert_with(|| {
                totals.push(0.0);
                totals.len() as u32 - 1
            });
            let weight = (link.weight as f32).sqrt();
            totals[neighbour as usize] += weight;
            ties.push((member as u32, neighbour, weight));
        }
    }
    ties.retain(|&(_, neighbour, weight)| totals[neighbour as usize] > weight);
    // Most neighbours are not shared, and the rounds are quicker without their gaps.
    let (mut numbers, all) = (vec![u32::MAX; totals.len()], std::mem::take(&mut totals));
    for (_, neighbour, _) in &mut ties {
        let number = &mut numbers[*neighbour as usize];
        if *number == u32::MAX {
            *number = totals.len() as u32;
            totals.push(1.0 / all[*neighbour as usize]);
        }
        *neighbour = *number;
    }
    // By member, so that each one's sum stays in a register.
    let mut rows: Vec<&[Tie]> = vec![&[]; members.len()];
    ties.chunk_by(|a, b| a.0 == b.0).for_each(|row| rows[row[0].0 as usize] = row);
    let degree = |row: &&[Tie]| row.iter().fold(0.0, |sum, &(_, _, weight)| sum + weight);
    let degrees: Vec<f32> = rows.iter().map(degree).collect();
    // So that no dangling node dominates.
    let damping = 0.2 * degrees.iter().sum::<f32>() / members.len() as f32 + 1e-6;

    let mut scores: Vec<f32> = (0..members.len() as u64).map(|i| signed_unit(key, i)).collect();
    let mut sums = vec![0.0; totals.len()];
    for _ in 0..ROUNDS {
        sums.fill(0.0);
        ties.iter().for_each(|&(i, at, weight)| sums[at as usize] += weight * scores[i as usize]);
        for ((score, row), degree) in scores.iter_mut().zip(&rows).zip(&degrees) {
            let next = row.iter().fold(0.0, |next, &(_, at, weight)| {
                next + weight * (sums[at as usize] - weight * *score) * totals[at as usize]
            });
            // It keeps a little of its own, so that negative eigenvalues do not win.
            *score = next / (degree + damping) + 0.1 * *score;
        }
        // Without the first eigenvector, which tells only the degrees.
        let shares = degrees.iter().map(|degree| degree / (degree + damping));
        let along =
            |x: &mut dyn Iterator<Item = f32>| x.zip(&degrees).map(|(x, k)| x * k).sum::<f32>();
        let mean = along(&mut scores.iter().copied()) / (along(&mut shares.clone()) + 1e-20);
        scores.iter_mut().zip(shares).for_each(|(score, share)| *score -= mean * share);
        let norm = scores.iter().fold(1e-20, |norm: f32, score| norm.max(score.abs()));
        scores.iter_mut().for_each(|score| *score /= norm);
    }
    scores
}
