//! The search for the shortest description: one start, growth by splitting all groups, and then steps
//! that share the work by what they gain, until the budget is spent.

mod annealing;
mod bisection;
mod budget;
mod cells;
mod clumps;
mod embedding;
mod hierarchy;
mod kin;
mod merge;
mod merge_split;
mod optimiser;
mod proposer;
mod schedule;
mod split;
mod start;
mod steps;
mod sweep;
#[cfg(test)]
mod tests;
pub mod tuning;

pub use optimiser::{GroupRange, Optimiser};
pub use sweep::{CROWD, LEAST_SWEEP_GAIN, Offer, TASK_LINKS};

use crate::control::{Control, Progress};
use crate::math::NEGLIGIBLE;
use crate::math::random::stream;
use crate::state::{Items, Partitions, State, is_large};
use budget::Budget;
use schedule::Schedule;
use start::{Problem, Start, shorter};
use std::sync::Arc;
use steps::Step;
use tuning::*;

pub struct Options {
    pub range: GroupRange,
    pub effort: f64,
    pub seed: u64,
    /// Whether a start may be poor, so that a fresh one must be tried beside it.
    pub doubts_start: bool,
}

/// The best groups and hierarchy found, which are never worse than a `start` within the range.
///
/// The course of the search does not depend on the effort, which only says where it ends. So
/// more effort is never worse.
pub fn search<'a>(
    items: &'a Items,
    start: Option<&Partitions>,
    options: &Options,
    control: &'a Control,
) -> Partitions {
    let least = options.range.least.max(items.rules.least_groups());
    let range = GroupRange { least, most: options.range.most.max(least) };
    let mut best = State::new(items, &[fewest_groups(items, least)], 0);
    // Chance gives a small network no faint groups, so any at all will do.
    let n_links = if is_large(&items.adjacency) { items.adjacency.n_links() } else { 0 };
    let faint = best.length() - FAINT_GAIN.get() * n_links as f64 - NEGLIGIBLE;
    let offer = |best: &mut State<'a>, state: &State<'a>| {
        if state.length() < best.length() - NEGLIGIBLE && range.contains(state.n_groups()) {
            best.clone_from(state);
        }
    };
    start.inspect(|start| offer(&mut best, &State::new(items, start, 0)));
    publish(&best, 0.0, control);
    if control.stopped() || range.most == 1 {
        return best.partitions();
    }

    let (problem, (starts, n_first)) = (Problem { items, range, control }, Start::all(items));
    let rng = |number: usize| stream(options.seed, number as u64);
    let fresh = |nth: usize| problem.start(starts[nth % starts.len()], rng(nth + 1));
    let may_restart = start.is_none() || options.doubts_start;
    let first = || if n_first > 1 { shorter(|| fresh(0), || fresh(1)) } else { fresh(0) };
    let mut optimiser = match start {
        Some(start) if may_restart => shorter(|| problem.resume(start, rng(0)), first),
        Some(start) => problem.resume(start, rng(0)),
        None => first(),
    };
    let mut schedule = Schedule::new(items.objective, may_restart);
    let (mut budget, mut n_starts, mut is_growing) = (Budget::new(options.effort), n_first, true);
    loop {
        offer(&mut best, &optimiser.state);
        let (work, mut step) = (optimiser.work() as f64, schedule.next());
        let must_look = may_restart && best.length() > faint && n_starts < starts.len();
        if must_look && !matches!(step, Step::Deepen | Step::PartHubs) {
            step = Step::Restart;
        }
        let end = budget.end_after(work, &best, is_growing || must_look);
        publish(&best, work / end, control);
        // An annealing is long, so none is begun that would mostly be over budget.
        let reach = if step == Step::Anneal { 1.0 + ANNEAL_SPAN.get() / 2.0 } else { 1.0 };
        if control.stopped() || work * reach >= end {
            if budget.is_gaining() && is_large(&items.adjacency) && options.effort >= 1.0 {
                control.note_still_gaining();
            }
            return best.partitions();
        }
        n_starts += usize::from(step == Step::Restart);
        let gain = match step {
            Step::Restart => optimiser.try_restart(fresh(n_starts - 1)),
            _ => optimiser.try_step(step),
        } / best.length().abs().max(1.0);
        // Even a step that finds nothing to do must use up the budget.
        optimiser.count_rebuilding();
        is_growing = matches!(step, Step::Deepen | Step::PartHubs) && gain > GREAT_GAIN.get();
        if !is_growing {
            schedule.charge(step, optimiser.work() as f64 - work, gain);
        }
    }
}

fn publish(best: &State, share_done: f64, control: &Control) {
    *control.progress() = Some(Progress {
        share_done: share_done.min(0.99),
        n_groups: best.n_groups(),
        length: best.length(),
        best: Arc::new(best.partitions()),
    });
}

/// The fewest groups that the rules allow, and single items apart until there are `n_groups`.
fn fewest_groups(items: &Items, n_groups: usize) -> Vec<u32> {
    if items.rules.is_empty() {
        return (0..items.len()).map(|item| (item % n_groups) as u32).collect();
    }
    let mut labels = items.rules.conformed(&[vec![0; items.len()]]).swap_remove(0);
    let mut sizes = crate::graph::sizes(&labels);
    for (item, label) in (0..).zip(&mut labels) {
        if sizes.len() < n_groups && sizes[*label as usize] > 1 && !items.rules.is_pinned(item) {
            sizes[*label as usize] -= 1;
            *label = sizes.len() as u32;
            sizes.push(1);
        }
    }
    labels
}
