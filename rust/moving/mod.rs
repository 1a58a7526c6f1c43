//! Groups that change from bin to bin: the search for the nodes' paths, and their posterior.
//!
//! The items of the `State` are visits. One visit alone can seldom change group, since that makes
//! two moves. So the step here is a whole path, chosen by dynamic programming.

mod chain;
mod events;
mod gains;
mod sweep;
#[cfg(test)]
mod tests;
mod trellis;

pub use chain::sample;

use crate::control::Control;
use crate::math::NEGLIGIBLE;
use crate::math::random::stream;
use crate::search::{Optimiser, Options};
use crate::state::{Items, Members, Partitions, State, VisitCounts};

/// The least chance of a move that the first sweeps assume, or nobody would be the first to go.
const FIRST_MOBILITY: f32 = 0.02;
/// How many times, for each unit of effort, the paths are heated and settle again.
const HEATINGS: f64 = 2.0;
/// A descent goes on for so many rounds, while merges pay.
const MOST_ROUNDS: usize = 3;

/// The best paths found near `start`, which has at least the fewest groups allowed. No group is
/// opened: new ones come from searches of a few bins for groups that stay.
pub fn search(
    items: &Items,
    start: &Partitions,
    options: &Options,
    control: &Control,
) -> Partitions {
    let mut optimiser = Optimiser::new(items, start, control, stream(options.seed, 0));
    optimiser.range = options.range;
    optimiser.merge_down_to(options.range.most);
    optimiser.attempt(|optimiser| optimiser.descend_paths(FIRST_MOBILITY));
    // Groups of those who made the same move hold out against any single merge.
    let mut step = optimiser.state.n_groups().div_ceil(4);
    while step > 0 && optimiser.state.n_groups() > options.range.least && !control.stopped() {
        let target = optimiser.state.n_groups().saturating_sub(step).max(options.range.least);
        let has_paid = optimiser.attempt(|optimiser| {
            optimiser.merge_down_to(target);
            optimiser.descend_paths(FIRST_MOBILITY);
        });
        step = if has_paid { step.min(optimiser.state.n_groups().div_ceil(4)) } else { step / 2 };
    }
    for _ in 0..(HEATINGS * options.effort) as usize {
        optimiser.attempt(|optimiser| optimiser.descend_paths(0.0));
    }
    optimiser.attempt(|optimiser| {
        optimiser.rebuild_hierarchy();
        optimiser.merge_while_it_pays();
        optimiser.settle_paths();
    });
    optimiser.state.partitions()
}

impl Optimiser<'_> {
    /// Keeps what `change` does if that shortens the description.
    fn attempt(&mut self, change: impl FnOnce(&mut Self)) -> bool {
        if self.control.stopped() {
            return false;
        }
        let before = self.state.clone();
        change(self);
        let has_paid = self.state.length() < before.length() - NEGLIGIBLE;
        if !has_paid {
            self.set_state(before);
        }
        has_paid
    }

    fn descend_paths(&mut self, least_mobility: f32) {
        self.reset(&self.state.partitions(), 0);
        self.heat_paths(least_mobility);
        for _ in 0..MOST_ROUNDS {
            self.settle_paths();
            if self.control.stopped() {
                return;
            }
            self.reset(&self.state.partitions(), 0);
            self.tend_hierarchy();
            let before = self.state.length();
            self.untwist();
            self.merge_while_it_pays();
            self.merge_for_a_while();
            if self.state.length() > before - NEGLIGIBLE {
                return;
            }
        }
    }
}

fn counts_of<'s, 'a>(state: &'s State<'a>) -> &'s VisitCounts<'a> {
    let Members::Visits(counts) = state.members() else { unreachable!("the items are visits") };
    counts
}
