//! Which step comes next. Each has a share of the work, and one that gains is charged less for it.

use super::steps::Step;
use super::tuning::*;
use crate::objective::Objective;

pub struct Schedule {
    /// Each step, its share, and what it has been charged.
    accounts: Vec<(Step, f64, f64)>,
}

impl Schedule {
    pub fn new(objective: Objective, may_restart: bool) -> Self {
        let rare = |is_taken: bool| if is_taken { RARE_SHARE.get() } else { 0.0 };
        let shares = [
            (Step::Deepen, 1.0),
            (Step::PartHubs, rare(!objective.is_conditional())),
            (Step::Heat, 1.0),
            (Step::Trials, 1.0),
            (Step::Anneal, ANNEAL_SHARE.get()),
            (Step::Restart, rare(may_restart)),
        ];
        let taken = shares.into_iter().filter(|&(_, share)| share > 0.0);
        Self { accounts: taken.map(|(step, share)| (step, share, 0.0)).collect() }
    }

    /// The least charged, and on a tie the first.
    pub fn next(&self) -> Step {
        let least = self.accounts.iter().min_by(|a, b| a.2.total_cmp(&b.2));
        least.map_or(Step::Deepen, |account| account.0)
    }

    /// For a step that took so much `work`, and gained this share of the length.
    pub fn charge(&mut self, step: Step, work: f64, gain: f64) {
        let discount = 1.0 + (gain / NOTABLE_GAIN.get()).sqrt();
        for (_, share, charged) in self.accounts.iter_mut().filter(|account| account.0 == step) {
            *charged += work / (*share * discount);
        }
    }
}
