//! Markov chains over groups, hierarchies and cuts.
//!
//! They sample unlabelled hierarchies in proportion to exp(−Σ): states that differ only in how
//! their groups are numbered count once. Each level has fewer groups than the one below. Every move
//! keeps detailed balance for this, and how many moves are made never depends on what they change.

mod align;
mod chain;
mod cuts;
mod memory;
mod merge_split;
mod single;
#[cfg(test)]
mod tests;
mod walk;

pub use align::align;
pub use chain::Draw;
pub use cuts::{Axis, Bins};

use crate::control::{Control, Progress};
use crate::graph::{Multigraph, n_labels};
use crate::math::random::stream;
use crate::objective::Objective;
use crate::state::Partitions;
use chain::Chain;
use memory::Memory;
use rayon::prelude::*;
use std::ops::RangeInclusive;
use std::sync::Arc;

/// The chains wait for each other after about this many edges were swept, or after each draw.
const EDGES_PER_ROUND: usize = 50_000;
/// The memory is made after so many draws of burn-in, anew each time that they double, and last at
/// its end. One of fewer draws would say little but where the chains are now.
const FIRST_LESSON: usize = 16;

/// The distribution to sample.
pub struct Target<'a> {
    pub graph: &'a Multigraph,
    pub objective: Objective,
    pub axes: Vec<Axis>,
    pub n_groups: RangeInclusive<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MoveKind {
    Single,
    Recall,
    MergeSplit,
    Resplit,
    ShiftCut,
    ToggleCut,
}

pub struct Settings {
    /// The draws that each chain keeps, and those that it drops before them.
    pub draws: usize,
    pub burn_in: usize,
    /// The sweeps from one draw to the next.
    pub thin: usize,
    pub moves: Vec<MoveKind>,
    pub seed: u64,
}

impl Settings {
    fn makes(&self, kind: MoveKind) -> bool {
        self.moves.contains(&kind)
    }
}

/// Runs a chain from each start. Returns their draws, chain by chain, and the best state met.
///
/// The chains keep in step, so that all have as many draws when `control` stops them: at least
/// one, after a burn-in that has shrunk in proportion.
pub fn sample(
    target: &Target,
    starts: Vec<(Partitions, Bins)>,
    settings: &Settings,
    control: &Control,
) -> (Vec<Draw>, Draw) {
    let mut chains = Vec::new();
    for (number, start) in (0..).zip(starts) {
        chains.push(Chain::new(target, start, stream(settings.seed, number), &chains));
    }
    let wanted = settings.burn_in + settings.draws;
    let per_round = (EDGES_PER_ROUND / settings.thin / (target.graph.edges.len() + 100)).max(1);
    let mut draws: Vec<Vec<Draw>> = vec![Vec::new(); chains.len()];
    let (mut made, mut memory, mut learns_at) = (0, Memory::new(&[]), FIRST_LESSON);
    while made < wanted && (made == 0 || !control.stopped()) {
        if made >= FIRST_LESSON && made == learns_at.min(settings.burn_in) {
            let recent = draws.iter().flat_map(|draws| &draws[made / 2..]);
            memory = Memory::new(&recent.map(|draw| &draw.partitions[0][..]).collect::<Vec<_>>());
            learns_at *= 2;
        }
        let pause = if made < settings.burn_in { learns_at.min(settings.burn_in) } else { wanted };
        let round = per_round.min(pause - made);
        chains.par_iter_mut().zip(&mut draws).for_each(|(chain, draws)| {
            draws.extend((0..round).map(|_| chain.advance(settings, &memory, control)));
        });
        // The draws of a round that was cut short are not a full `thin` apart.
        made = if control.stopped() { made.max(1) } else { made + round };
        let last = &draws[0][made - 1];
        *control.progress() = Some(Progress {
            share_done: made as f64 / wanted as f64,
            n_groups: n_labels(&last.partitions[0]),
            length: last.length,
            best: Arc::default(),
        });
    }
    let dropped = (made as u64 * settings.burn_in as u64 / wanted as u64) as usize;
    let kept = draws.into_iter().flat_map(|draws| draws.into_iter().take(made).skip(dropped));
    let best = chains.into_iter().filter_map(|chain| chain.best);
    (kept.collect(), best.min_by(|a, b| a.length.total_cmp(&b.length)).expect("a chain has run"))
}

/// Passes on a part of a Hastings ratio. The tests halve it, to see that they would notice.
#[inline]
fn hastings(ln_ratio: f64) -> f64 {
    #[cfg(test)]
    if tests::BREAK_HASTINGS.get() {
        return ln_ratio / 2.0;
    }
    ln_ratio
}
