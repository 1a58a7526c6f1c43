//! The search for the shortest description.

mod embedding;
mod guide;
mod hierarchy;
mod kick;
mod lane;
mod merge;
mod region;
mod shortlist;
mod split;
mod start;
mod sweep;
#[cfg(test)]
mod tests;
mod trial;
mod vectors;
mod walker;

pub use sweep::Offer;
pub use walker::{GroupRange, NEGLIGIBLE, Walker};

use crate::control::{Control, Progress};
use crate::math::random::stream;
use crate::state::{Items, Partitions, State};
use lane::Lane;
use rayon::prelude::*;
use start::Start;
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
    let mut best = Best::new(items, start, options.range, control);
    best.publish(0.0);
    if control.stopped() || options.range.most == 1 {
        return best.state.partitions();
    }

    let begin = |lane: usize| {
        let rng = stream(options.seed, lane as u64);
        Lane::new(match start {
            Some(start) => Walker::resume(items, start, options.range, control, rng),
            None => Walker::start(items, Start::nth(items, lane), options.range, control, rng),
        })
    };
    let mut lanes: Vec<Lane> = (0..plan.n_lanes).into_par_iter().map(begin).collect();
    let (mut n_starts, mut work_before) = (lanes.len(), f64::INFINITY);
    loop {
        lanes.iter().for_each(|lane| best.offer(&lane.walker.state));
        let work = lanes.iter().map(|lane| lane.walker.work()).sum::<u64>() as f64;
        best.publish(work / budget);
        // One kick to a large network is long, so none is begun that would mostly be over budget.
        let is_spent = work + (work - work_before).max(0.0) * 0.6 >= budget;
        work_before = work;
        // A first look may end while the groups still multiply, but no other search.
        let must_grow = options.effort >= 1.0 && lanes.iter().all(|lane| lane.is_unripe);
        if control.stopped() || is_spent && !must_grow {
            return best.state.partitions();
        }

        // The leader keeps its place while another lane can begin afresh.
        let length = |lane: &usize| lanes[*lane].walker.state.length();
        let leader = (0..lanes.len()).min_by(|a, b| length(a).total_cmp(&length(b)));
        let may_restart = |index| start.is_none() && (plan.n_lanes == 1 || Some(index) != leader);
        let furthest = lanes.iter().map(|lane| lane.walker.work()).max().unwrap_or(0);
        let until = furthest + plan.round_after(work);
        let run = |(index, lane): (usize, &mut Lane<'a>)| {
            let restart = || Start::nth(items, n_starts + index);
            lane.review(&best.state, may_restart(index).then_some(restart));
            lane.run_until(until)
        };
        let found: Vec<State> = lanes.par_iter_mut().enumerate().map(run).collect();
        n_starts += 1;
        found.iter().for_each(|state| best.offer(state));
    }
}

/// How much to do at effort 1.
struct Plan {
    /// In the units of `Walker::work`.
    budget: f64,
    n_lanes: usize,
}

impl Plan {
    fn new(items: &Items) -> Self {
        let size = (items.adjacency.n_links() + items.len()) as f64;
        // Layers and levels make the landscape rougher, and so reward a longer search.
        let layers = if items.adjacency.channels.n_bins > 1 { 1.0 } else { 0.25 };
        let levels = if items.objective.nested { 1.0 } else { 0.75 };
        // A small network is searched far harder for its size, since that is still over in a blink.
        let small = (size * size * 2.5 + 3000.0 * size).min(11e6);
        let large = (size * (600.0 + size / 600.0)).min(5e5 * size.sqrt()) * layers;
        let budget = (small + large.max(small)) * levels;
        // A large network's sweeps keep the threads busy by themselves.
        Self { budget, n_lanes: if size > 100_000.0 { 1 } else { 2 } }
    }

    /// The work of each lane before they next compare their states. Rounds grow longer, since
    /// lanes wait for each other at the end of each.
    fn round_after(&self, work: f64) -> u64 {
        let longest = self.budget / if self.n_lanes == 1 { 32.0 } else { 6.0 };
        1 + (work * 0.6).max(self.budget / 32.0).min(longest) as u64 / self.n_lanes as u64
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
    fn new(
        items: &'a Items,
        start: Option<&Partitions>,
        range: GroupRange,
        control: &'a Control,
    ) -> Self {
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
