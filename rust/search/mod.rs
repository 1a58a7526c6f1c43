//! The search for the shortest description.

mod embedding;
mod hierarchy;
mod kick;
mod merge;
mod merge_split;
mod optimiser;
mod proposal_table;
mod proposer;
mod region;
mod replica;
mod split;
mod start;
mod sweep;
#[cfg(test)]
mod tests;
mod tuning;
mod vectors;

pub use optimiser::{GroupRange, Optimiser};
pub use sweep::Offer;
pub use tuning::TUNING;

use crate::control::{Control, Progress};
use crate::math::NEGLIGIBLE;
use crate::math::random::stream;
use crate::state::{Items, Partitions, State};
use rayon::prelude::*;
use replica::Replica;
use start::{Problem, Start};
use std::sync::Arc;

pub struct Options {
    pub range: GroupRange,
    pub effort: f64,
    pub seed: u64,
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
    let plan = Plan::new(items);
    let budget = options.effort * plan.budget;
    let problem = Problem { items, range: options.range, control };
    let mut best = Best::new(problem, start);
    best.publish(0.0);
    if control.stopped() || options.range.most == 1 {
        return best.state.partitions();
    }

    let begin = |replica: usize| {
        let rng = stream(options.seed, replica as u64);
        Replica::new(match start {
            Some(start) => problem.resume(start, rng),
            None => problem.start(Start::nth(items, replica), rng),
        })
    };
    let mut replicas: Vec<Replica> = (0..plan.n_replicas).into_par_iter().map(begin).collect();
    let (mut n_starts, mut work_before) = (replicas.len(), f64::INFINITY);
    loop {
        replicas.iter().for_each(|replica| best.offer(&replica.optimiser.state));
        let work = replicas.iter().map(|replica| replica.optimiser.work()).sum::<u64>() as f64;
        best.publish(work / budget);
        // One kick to a large network is long, so none is begun that would mostly be over budget.
        let is_spent = work + (work - work_before).max(0.0) * TUNING.round_growth >= budget;
        work_before = work;
        // A first look may end while the groups still multiply, but no other search.
        let must_grow = options.effort >= 1.0 && replicas.iter().all(|replica| replica.is_unripe);
        if control.stopped() || is_spent && !must_grow {
            return best.state.partitions();
        }

        // The leader keeps its place while another replica can begin afresh.
        let length = |replica: &usize| replicas[*replica].optimiser.state.length();
        let leader = (0..replicas.len()).min_by(|a, b| length(a).total_cmp(&length(b)));
        let may_restart =
            |index| start.is_none() && (plan.n_replicas == 1 || Some(index) != leader);
        let furthest = replicas.iter().map(|replica| replica.optimiser.work()).max().unwrap_or(0);
        let until = furthest + plan.round_after(work);
        let run = |(index, replica): (usize, &mut Replica<'a>)| {
            let restart = || Start::nth(items, n_starts + index);
            replica.review(&best.state, may_restart(index).then_some(restart));
            replica.run_until(until)
        };
        let found: Vec<State> = replicas.par_iter_mut().enumerate().map(run).collect();
        n_starts += 1;
        found.iter().for_each(|state| best.offer(state));
    }
}

/// How much to do at effort 1.
struct Plan {
    /// In the units of `Optimiser::work`.
    budget: f64,
    n_replicas: usize,
}

impl Plan {
    fn new(items: &Items) -> Self {
        let size = (items.adjacency.n_links() + items.len()) as f64;
        let layers =
            if items.adjacency.channels.n_bins > 1 { 1.0 } else { TUNING.smooth_shares[0] };
        let levels = if items.objective.nested { 1.0 } else { TUNING.smooth_shares[1] };
        let small = (size * size * TUNING.small_budget[0] + TUNING.small_budget[1] * size)
            .min(TUNING.small_budget[2]);
        let large = (size * (TUNING.large_budget[0] + size / TUNING.large_budget[0]))
            .min(TUNING.large_budget[1] * size.sqrt())
            * layers;
        let budget = (small + large.max(small)) * levels;
        Self { budget, n_replicas: if size > TUNING.one_replica_size { 1 } else { 2 } }
    }

    /// The work of each replica before they next compare their states. Rounds grow longer, since
    /// replicas wait for each other at the end of each.
    fn round_after(&self, work: f64) -> u64 {
        let longest =
            self.budget / if self.n_replicas == 1 { TUNING.rounds[0] } else { TUNING.rounds[1] };
        1 + (work * TUNING.round_growth).max(self.budget / TUNING.rounds[0]).min(longest) as u64
            / self.n_replicas as u64
    }
}

/// The best state so far.
struct Best<'a> {
    state: State<'a>,
    range: GroupRange,
    control: &'a Control,
}

impl<'a> Best<'a> {
    /// The fewest groups allowed, or `start` if that is allowed and better.
    fn new(Problem { items, range, control }: Problem<'a>, start: Option<&Partitions>) -> Self {
        let labels = (0..items.len()).map(|item| (item % range.least) as u32).collect();
        let mut best = Self { state: State::new(items, &[labels], 0), range, control };
        if let Some(start) = start {
            best.offer(&State::new(items, start, 0));
        }
        best
    }

    fn offer(&mut self, state: &State<'a>) {
        if state.length() < self.state.length() - NEGLIGIBLE
            && self.range.contains(state.n_groups())
        {
            self.state = state.clone();
        }
    }

    fn publish(&self, share_done: f64) {
        *self.control.progress() = Some(Progress {
            share_done: share_done.min(0.99),
            n_groups: self.state.n_groups(),
            length: self.state.length(),
            best: Arc::new(self.state.partitions()),
        });
    }
}
