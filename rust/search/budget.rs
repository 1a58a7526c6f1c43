//! When a search ends. All is in units of `Optimiser::work`, so it is the same on any machine.

use super::tuning::*;
use crate::state::State;

pub struct Budget {
    effort: f64,
    /// The work of a search at effort 1. It grows with the groups that are found.
    due: f64,
    /// The work and the best length after each step.
    history: Vec<(f64, f64)>,
}

impl Budget {
    pub fn new(effort: f64) -> Self {
        Self { effort, due: 0.0, history: Vec::new() }
    }

    /// Notes the `best` state after so much `work`, and returns the work at which to end: the budget,
    /// unless the length came to rest long before. A search that `is_climbing` is far from done.
    pub fn end_after(&mut self, work: f64, best: &State, is_climbing: bool) -> f64 {
        let adjacency = &best.items.adjacency;
        let size = (adjacency.n_links() + adjacency.n_items()) * best.n_groups();
        let knee = BUDGET.get() * (size as f64 * (adjacency.channels.n_bins as f64).sqrt()).sqrt();
        let climb = if is_climbing { CLIMB.get() * work } else { 0.0 };
        self.due = self.due.max(LEAST_BUDGET.get() + knee).max(climb);
        self.history.push((work, best.length()));
        let rest = if is_climbing { f64::INFINITY } else { self.reached(NOTABLE_GAIN.get()) };
        let patience = LEAST_BUDGET.get() + PATIENCE.get() * rest;
        (self.effort * self.due).min(self.effort.max(1.0) * patience)
    }

    /// Whether the latter half of the work gained several times what counts as much, and the last
    /// tenth still gained.
    pub fn is_gaining(&self) -> bool {
        self.history.last().is_some_and(|&(work, _)| {
            self.reached(3.0 * GREAT_GAIN.get()) > 0.5 * work
                && self.reached(NOTABLE_GAIN.get()) > 0.9 * work
        })
    }

    /// The work after which the length was within this `share` of what it is now.
    fn reached(&self, share: f64) -> f64 {
        let Some(&(_, length)) = self.history.last() else { return 0.0 };
        let near = length + share * length.abs();
        self.history[self.history.partition_point(|earlier| earlier.1 > near)].0
    }
}
