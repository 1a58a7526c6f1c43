//! A replica: one optimiser, the schedule of its kicks, and when it gives up.

use super::TUNING;
use super::annealing::{self, Schedule};
use super::budget::Budget;
use super::kick::Kick;
use super::optimiser::Optimiser;
use super::proposer::draw_heat;
use super::split::Guess;
use super::start::{Problem, Start};
use crate::state::State;

/// How to split all groups at once, for as long as each way gains much.
fn growth(optimiser: &Optimiser) -> &'static [Guess] {
    // With histograms in each bin, a great group gains most by parting its hubs from the rest.
    let objective = optimiser.state.objective();
    let has_bins =
        optimiser.state.items.adjacency.channels.n_bins > 1 && objective.scopes_are_bins();
    match optimiser.has_great_groups() && has_bins && objective.counts_histograms() {
        true => &[Guess::Degree, Guess::Any],
        false => &[Guess::Any, Guess::Degree],
    }
}

pub struct Replica<'a> {
    pub optimiser: Optimiser<'a>,
    /// Each kick, and the work that it has been charged. The least charged goes next.
    charges: Vec<(Kick, f64)>,
    /// What is left of `growth`.
    growth: &'static [Guess],
    /// The work at which its first start had grown.
    pub grown_work: Option<u64>,
    pub annealings: Schedule<'a>,
    /// Whether its state owes nothing to another replica's.
    pub is_independent: bool,
    /// Whether it has begun afresh, and is left to catch up for as long as it gains.
    is_exploring: bool,
    began_work: u64,
    /// The shortest length of late, and the work when it was reached.
    record: f64,
    record_work: u64,
    n_idle: usize,
    /// The kicks to the groups since the last that moved the length for good, and whether a heating
    /// among them came back to where it began.
    n_calm: usize,
    is_rigid: bool,
    /// Whether the last split of all groups gained nothing, and whether the last heating gained little.
    is_whole: bool,
    is_tempered: bool,
}

impl<'a> Replica<'a> {
    pub fn new(optimiser: Optimiser<'a>) -> Self {
        let nested = optimiser.state.items.objective.nested;
        let kicks = Kick::ALL.into_iter().filter(|kick| nested || !kick.needs_nesting());
        let head_start = TUNING.head_start.0
            * optimiser.state.items.adjacency.n_links().min(TUNING.head_start.1) as f64;
        Self {
            charges: kicks
                .map(|kick| (kick, if kick == Kick::Above { 0.0 } else { head_start }))
                .collect(),
            growth: growth(&optimiser),
            grown_work: None,
            annealings: Schedule::default(),
            is_independent: true,
            is_exploring: false,
            began_work: 0,
            n_idle: 0,
            n_calm: 0,
            is_rigid: false,
            is_whole: false,
            is_tempered: false,
            record: optimiser.state.length(),
            record_work: optimiser.work(),
            optimiser,
        }
    }

    pub fn is_growing(&self) -> bool {
        !self.growth.is_empty()
    }

    pub fn is_following_up(&self) -> bool {
        self.annealings.is_followed_up(self.optimiser.work())
    }

    /// Whether its groups are vast, and none of them would split.
    pub fn is_plain(&self) -> bool {
        !self.is_growing() && self.is_whole && self.optimiser.has_vast_groups()
    }

    /// Whether it has come to this length by itself.
    pub fn confirms(&self, length: f64) -> bool {
        self.is_independent && self.record < length + TUNING.agreement.0
    }

    /// Whether the last few kicks to the groups have gained nothing.
    pub fn is_idle(&self) -> bool {
        self.n_idle >= TUNING.agreement.1
    }

    /// Whether it lies at this length in a minimum so clear that heat leads back to it.
    pub fn rests_at(&self, length: f64) -> bool {
        self.is_at_rest() && self.is_independent && self.record < length + self.calm()
    }

    fn is_at_rest(&self) -> bool {
        self.is_finished() || self.is_rigid && self.n_calm >= TUNING.rest.1
    }

    /// Vast groups that have failed to split will fail again, and heat has placed their nodes.
    fn is_finished(&self) -> bool {
        self.is_plain() && self.is_tempered
    }

    /// The change in length that is only the luck of a few nodes.
    fn calm(&self) -> f64 {
        TUNING.agreement.0.max(TUNING.rest.0 * self.record.abs())
    }

    fn note(&mut self, kick: Kick, change: f64) {
        if matches!(kick, Kick::Above | Kick::Rebuild) {
            return;
        }
        let has_gained = change < -self.calm();
        self.n_calm = if has_gained { 0 } else { self.n_calm + 1 };
        self.is_rigid = match kick {
            Kick::Heat => change.abs() <= self.calm(),
            _ => self.is_rigid && !has_gained,
        };
        match kick {
            Kick::Heat => self.is_tempered = -change < TUNING.notable_gain[2] * self.record.abs(),
            Kick::Refine(Guess::Any) | Kick::Deepen(Guess::Any) if !has_gained => {
                self.is_whole = true
            }
            _ if has_gained => (self.is_whole, self.is_tempered) = (false, false),
            _ => {}
        }
        // Among many groups, the kicks that would show a rugged landscape are too dear to wait for.
        let n_groups = self.optimiser.state.n_groups();
        let is_rugged = match kick {
            Kick::Heat => !self.is_rigid,
            _ => has_gained || n_groups >= TUNING.many_groups && self.n_calm < TUNING.rest.1,
        };
        if is_rugged && annealing::suits(&self.optimiser.state) && !self.is_growing() {
            self.annealings.call_for_one();
        }
    }

    /// Decides whether to carry on, to take up `best`, or to begin afresh from `restart`.
    pub fn review(&mut self, best: &State<'a>, restart: Option<impl FnOnce() -> Start>) {
        if self.annealings.is_under_way() {
            return;
        }
        let climb = self.record_work - self.began_work;
        let is_stale = self.optimiser.work() - self.record_work > climb;
        let lags = self.optimiser.state.length() > best.length() + TUNING.most_lag;
        if let Some(restart) = restart.filter(|_| is_stale && !self.is_exploring) {
            let rng = self.optimiser.fork_rng();
            let Optimiser { range, control, .. } = self.optimiser;
            let fresh = Problem { items: best.items, range, control }.start(restart(), rng);
            (self.began_work, self.growth, self.is_exploring) =
                (self.optimiser.work(), growth(&fresh), true);
            self.is_independent = true;
            self.annealings.call_off();
            self.optimiser.add_work(fresh.work());
            self.take_up(fresh.state);
        } else if if self.is_exploring { is_stale } else { lags && self.growth.is_empty() } {
            self.is_exploring = false;
            let is_donor =
                self.is_independent && best.has_small_groups() && !self.confirms(best.length());
            let donor = is_donor.then(|| self.optimiser.state.partitions());
            self.is_independent = false;
            self.take_up(best.clone());
            if let Some(donor) = donor {
                self.optimiser.try_grafts(&donor);
                self.set_record();
            }
        }
    }

    /// Kicks until the optimiser has done this much `work` or comes to rest, and returns the best
    /// state on the way.
    pub fn run_until(&mut self, work: u64, budget: &Budget) -> State<'a> {
        let mut best = self.optimiser.state.clone();
        while self.optimiser.work() < work && !self.optimiser.control.stopped() {
            let (was_plain, was_finished) = (self.is_plain(), self.is_finished());
            let was_at_rest = self.is_at_rest();
            match self.growth.first() {
                Some(&guess) => self.grow(guess),
                None if self.annealings.is_due(self.optimiser.work()) => self.anneal(budget),
                None => self.kick(),
            }
            if self.is_finished() && !was_finished {
                self.optimiser.polish();
                self.set_record();
            }
            if self.optimiser.state.length() < best.length() {
                best = self.optimiser.state.clone();
            }
            if self.is_at_rest() && !was_at_rest || self.is_plain() && !was_plain {
                break;
            }
        }
        best
    }

    fn grow(&mut self, guess: Guess) {
        let length = self.optimiser.state.length();
        let nested = self.optimiser.state.items.objective.nested;
        let kick = if nested { Kick::Deepen(guess) } else { Kick::Refine(guess) };
        let change = self.optimiser.try_kick(kick, 0.0);
        let least_gain = match (self.optimiser.has_vast_groups(), guess) {
            (true, Guess::Degree) => TUNING.growth[1] * length.abs(),
            // Even one split is a true group that was missed, and a failure costs little.
            (true, _) if !self.optimiser.is_patient => self.calm(),
            _ => TUNING.growth[0] * length.abs(),
        };
        if length - self.optimiser.state.length() <= least_gain {
            // Small groups have few hubs to part with.
            self.growth =
                if self.optimiser.state.has_small_groups() { &[] } else { &self.growth[1..] };
        }
        if !self.is_growing() {
            self.grown_work.get_or_insert(self.optimiser.work());
        }
        self.note(kick, change);
        self.set_record();
    }

    fn anneal(&mut self, budget: &Budget) {
        let (work, n_groups) = (self.optimiser.work() as f64, self.optimiser.state.n_groups());
        let span = budget.annealing_after(work, n_groups);
        let Some(change) = self.annealings.step(&mut self.optimiser, span) else { return };
        if change < -self.calm() {
            (self.n_calm, self.is_rigid) = (0, false);
        }
        if self.optimiser.state.length() < self.record - TUNING.reward[2] {
            self.set_record();
        }
    }

    /// Makes the kick whose turn it is. One that pays gets its next turn up to five times sooner.
    fn kick(&mut self) {
        let least_charged = self.charges.iter_mut().min_by(|a, b| a.1.total_cmp(&b.1));
        let (kick, charge) = least_charged.expect("there are kicks");
        let optimiser = &mut self.optimiser;
        let (work_before, allowance) =
            (optimiser.work(), draw_heat(TUNING.slack, &mut optimiser.rng).abs());
        let change = optimiser.try_kick(*kick, allowance);
        // Even a kick that finds nothing to do must use up the budget.
        optimiser.add_work(100);
        let gain = (self.record - optimiser.state.length()).max(0.0);
        let discount =
            1.0 + (gain / (1.0 + TUNING.reward[0] * self.record)).sqrt().min(TUNING.reward[1]);
        let [nats, share, wait] = TUNING.futility;
        let discount = if change > nats + share * self.record { 1.0 / wait } else { discount };
        *charge +=
            (optimiser.work() - work_before) as f64 / (kick.share(&optimiser.state) * discount);
        let kick = *kick;
        self.n_idle += usize::from(!matches!(kick, Kick::Above | Kick::Rebuild));
        self.note(kick, change);
        if gain > TUNING.reward[2] {
            self.set_record();
        }
    }

    fn take_up(&mut self, state: State<'a>) {
        self.optimiser.set_state(state);
        (self.n_calm, self.is_rigid, self.is_whole, self.is_tempered) = (0, false, false, false);
        self.set_record();
    }

    fn set_record(&mut self) {
        self.n_idle = 0;
        (self.record, self.record_work) = (self.optimiser.state.length(), self.optimiser.work());
    }
}
