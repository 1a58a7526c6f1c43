//! A lane: one walker, the schedule of its kicks, and when it gives up.

use super::kick::Kick;
use super::shortlist::logistic;
use super::split::Guess;
use super::start::Start;
use super::walker::Walker;
use crate::state::State;

/// How to split all groups at once, for as long as each way gains much.
const GROWTH: &[Guess] = &[Guess::Any, Guess::Degree];
/// A lane this many nats behind the best takes up the best state.
const MOST_LAG: f64 = 6.0;
/// The scale of the losses that a kick may keep, so that the walker drifts among near ties.
const SLACK: f64 = 0.3;

pub struct Lane<'a> {
    pub walker: Walker<'a>,
    /// Each kick, and the work that it has been charged. The least charged goes next.
    charges: Vec<(Kick, f64)>,
    /// What is left of `GROWTH`.
    growth: &'static [Guess],
    /// Whether the groups are still so few that splitting them all gains much.
    pub is_unripe: bool,
    /// Whether it has begun afresh, and is left to catch up for as long as it gains.
    is_exploring: bool,
    began_work: u64,
    /// The shortest length of late, and the work when it was reached.
    record: f64,
    record_work: u64,
}

impl<'a> Lane<'a> {
    pub fn new(walker: Walker<'a>) -> Self {
        let nested = walker.state.items.objective.nested;
        let kicks = Kick::ALL.into_iter().filter(|kick| nested || !kick.needs_nesting());
        // Where the groups are few, many kicks to the hierarchy cost less than one sweep.
        let head_start = 40.0 * walker.state.items.adjacency.n_links().min(200_000) as f64;
        Self {
            charges: kicks
                .map(|kick| (kick, if kick == Kick::Above { 0.0 } else { head_start }))
                .collect(),
            growth: GROWTH,
            is_unripe: true,
            is_exploring: false,
            began_work: 0,
            record: walker.state.length(),
            record_work: walker.work(),
            walker,
        }
    }

    /// Decides whether to carry on, to take up `best`, or to begin afresh from `restart`.
    pub fn review(&mut self, best: &State<'a>, restart: Option<impl FnOnce() -> Start>) {
        let climb = self.record_work - self.began_work;
        let is_stale = self.walker.work() - self.record_work > climb;
        let lags = self.walker.state.length() > best.length() + MOST_LAG;
        if let Some(restart) = restart.filter(|_| is_stale && !self.is_exploring) {
            let rng = self.walker.fork_rng();
            let Walker { range, control, .. } = self.walker;
            let fresh = Walker::start(best.items, restart(), range, control, rng);
            (self.began_work, self.growth, self.is_exploring) = (self.walker.work(), GROWTH, true);
            self.walker.add_work(fresh.work());
            self.take_up(fresh.state);
        } else if if self.is_exploring { is_stale } else { lags && self.growth.is_empty() } {
            self.is_exploring = false;
            self.take_up(best.clone());
        }
    }

    /// Kicks until the walker has done this much `work`, and returns the best state on the way.
    pub fn run_until(&mut self, work: u64) -> State<'a> {
        let mut best = self.walker.state.clone();
        while self.walker.work() < work && !self.walker.control.stopped() {
            match self.growth.first() {
                Some(&guess) => self.grow(guess),
                None => self.kick(),
            }
            if self.walker.state.length() < best.length() {
                best = self.walker.state.clone();
            }
        }
        best
    }

    fn grow(&mut self, guess: Guess) {
        let length = self.walker.state.length();
        let nested = self.walker.state.items.objective.nested;
        self.walker.try_kick(if nested { Kick::Deepen(guess) } else { Kick::Refine(guess) }, 0.0);
        if self.walker.state.length() >= 0.998 * length {
            self.growth = &self.growth[1..];
        }
        self.is_unripe &= !self.growth.is_empty() && self.walker.state.length() < 0.98 * length;
        self.set_record();
    }

    /// Makes the kick whose turn it is. One that pays gets its next turn up to five times sooner.
    fn kick(&mut self) {
        let least_charged = self.charges.iter_mut().min_by(|a, b| a.1.total_cmp(&b.1));
        let (kick, charge) = least_charged.expect("there are kicks");
        let walker = &mut self.walker;
        let (work_before, allowance) = (walker.work(), SLACK * logistic(&mut walker.rng).abs());
        walker.try_kick(*kick, allowance);
        // Even a kick that finds nothing to do must use up the budget.
        walker.add_work(100);
        let gain = (self.record - walker.state.length()).max(0.0);
        let discount = 1.0 + (gain / (1.0 + 1e-4 * self.record)).sqrt().min(4.0);
        *charge += (walker.work() - work_before) as f64 / (kick.share(&walker.state) * discount);
        if gain > 0.1 {
            self.set_record();
        }
    }

    fn take_up(&mut self, state: State<'a>) {
        self.walker.set_state(state);
        self.set_record();
    }

    fn set_record(&mut self) {
        (self.record, self.record_work) = (self.walker.state.length(), self.walker.work());
    }
}
