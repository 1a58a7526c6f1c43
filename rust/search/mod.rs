//! The search for the shortest description.

mod activity_table;
mod annealing;
mod bisection;
mod budget;
mod cells;
mod clumps;
mod embedding;
mod graft;
mod hierarchy;
mod kick;
mod kin;
mod lookout;
mod merge;
mod merge_split;
mod optimiser;
mod points;
mod polish;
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
pub mod vectors;
pub mod weight_table;

pub use optimiser::{GroupRange, Optimiser};
pub use proposal_table::fill_odds;
pub use sweep::Offer;
pub use tuning::TUNING;

use crate::control::{Control, Progress};
use crate::math::NEGLIGIBLE;
use crate::math::random::stream;
use crate::state::{Items, Partitions, State};
use budget::{Budget, Outlook};
use lookout::Lookout;
use rayon::prelude::*;
use replica::Replica;
use start::{Problem, Start};
use std::sync::Arc;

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
    let mut budget = Budget::new(items, options.effort);
    let fewest = items.rules.least_groups();
    let least = options.range.least.max(fewest);
    let range = GroupRange { least, most: options.range.most.max(least) };
    let problem = Problem { items, range, control };
    let mut best = Best::new(problem);
    let blank = best.state.length();
    if let Some(start) = start {
        best.offer(&State::new(items, start, 0));
    }
    best.publish(0.0);
    if control.stopped() || range.most == 1 {
        return best.state.partitions();
    }

    let may_restart = start.is_none() || options.doubts_start;
    let begin = |replica: usize| {
        let rng = |number: usize| stream(options.seed, number as u64);
        let fresh = || problem.start(Start::nth(items, replica), rng(replica));
        let Some(start) = start else { return Replica::new(fresh()) };
        let resumed = problem.resume(start, rng(replica + budget.n_replicas));
        let fresh = options.doubts_start.then(fresh);
        let better = fresh.filter(|fresh| fresh.state.length() < resumed.state.length());
        Replica::new(better.unwrap_or(resumed))
    };
    let mut replicas: Vec<Replica> = (0..budget.n_replicas).into_par_iter().map(begin).collect();
    let mut lookout = Lookout::new(problem, blank, options.seed, may_restart);
    lookout.look_in_single_bins(&mut replicas);
    let mut n_starts = replicas.len();
    loop {
        replicas.iter().for_each(|replica| best.offer(&replica.optimiser.state));
        let work = replicas.iter().map(|replica| replica.optimiser.work()).sum::<u64>() as f64;
        let climb = replicas.iter().map(|replica| replica.grown_work).sum::<Option<u64>>();
        let climb = climb.filter(|_| annealing::suits(&best.state));
        budget.allow_for(best.state.n_groups(), climb.map(|climb| climb as f64));
        best.publish(budget.share_done(work));
        // Faint groups may have escaped both, so one group is never agreed on.
        let length = best.state.length();
        let is_confirmed = replicas.len() > 1
            && best.state.n_groups() > fewest
            && replicas.iter().all(|r| r.confirms(length));
        let is_clear =
            best.state.n_groups() > fewest && replicas.iter().all(|r| r.rests_at(length));
        let outlook = match is_clear || is_confirmed && replicas.iter().all(Replica::is_idle) {
            _ if lookout.suspects(length) => Outlook::Growing,
            true => Outlook::Agreed,
            false if replicas.iter().all(Replica::is_growing) => Outlook::Growing,
            false if replicas.iter().any(|r| r.annealings.is_awaited()) => Outlook::Annealing,
            false if replicas.iter().all(Replica::is_plain) => Outlook::Plain,
            false if replicas.iter().any(Replica::is_following_up) => Outlook::FollowingUp,
            false => Outlook::Open,
        };
        if control.stopped() || budget.is_spent(work, length, outlook) {
            if budget.is_gaining && options.effort >= 1.0 {
                control.note_still_gaining();
            }
            return best.state.partitions();
        }

        if lookout.suspects(length) && work >= TUNING.faint.1 * budget.usual {
            lookout.look_for_faint_groups(&mut replicas, length);
            continue;
        }

        // The leader keeps its place while another replica can begin afresh.
        let length = |replica: &usize| replicas[*replica].optimiser.state.length();
        let leader = (0..replicas.len()).min_by(|a, b| length(a).total_cmp(&length(b)));
        let may_restart = |index| {
            may_restart && !is_confirmed && (budget.n_replicas == 1 || Some(index) != leader)
        };
        let furthest = replicas.iter().map(|replica| replica.optimiser.work()).max().unwrap_or(0);
        let until = furthest + budget.round_after(work);
        let run = |(index, replica): (usize, &mut Replica<'a>)| {
            let restart = || Start::nth(items, n_starts + index);
            replica.review(&best.state, may_restart(index).then_some(restart));
            replica.run_until(until, &budget)
        };
        let found: Vec<State> = replicas.par_iter_mut().enumerate().map(run).collect();
        n_starts += 1;
        found.iter().for_each(|state| best.offer(state));
    }
}

/// The best state so far.
struct Best<'a> {
    state: State<'a>,
    range: GroupRange,
    control: &'a Control,
}

impl<'a> Best<'a> {
    /// The fewest groups allowed.
    fn new(Problem { items, range, control }: Problem<'a>) -> Self {
        let labels = match items.rules.is_empty() {
            true => (0..items.len()).map(|item| (item % range.least) as u32).collect(),
            false => within_rules(items, range.least),
        };
        Self { state: State::new(items, &[labels], 0), range, control }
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

/// The fewest groups that the rules allow, and single items apart until there are `n_groups`.
fn within_rules(items: &Items, n_groups: usize) -> Vec<u32> {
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
