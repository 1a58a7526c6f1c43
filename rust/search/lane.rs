//! A lane: one walker, and the schedule of its kicks.

use super::kick::Kick;
use super::shortlist::logistic;
use super::split::Guess;
use super::tune;
use super::walker::Walker;

const GROWTH: [Guess; 2] = [Guess::Degree, Guess::Any];

pub struct Lane<'a> {
    pub walker: Walker<'a>,
    /// Each kick, and the work that it has been charged. The least charged goes next.
    charges: Vec<(Kick, f64)>,
    /// The shortest length since the lane last began afresh, and the work when it was reached.
    record: f64,
    record_work: u64,
    began_work: u64,
    /// How to split all groups at once, for as long as each way multiplies them. The last is next.
    growth: Vec<Guess>,
}

impl<'a> Lane<'a> {
    pub fn new(walker: Walker<'a>) -> Self {
        let nested = walker.state.items.objective.nested;
        let kicks = Kick::ALL
            .into_iter()
            .filter(|kick| (nested || !kick.needs_nesting()) && kick.share() > 0.0);
        let charges = kicks.map(|kick| (kick, 0.0)).collect();
        Self {
            record: walker.state.length(),
            record_work: walker.work(),
            began_work: 0,
            growth: GROWTH.to_vec(),
            charges,
            walker,
        }
    }

    /// Makes the kick whose turn it is. One that pays gets its next turn sooner.
    pub fn kick(&mut self) {
        if self.is_growing() {
            return self.grow();
        }
        let (kick, charge) =
            self.charges.iter_mut().min_by(|a, b| a.1.total_cmp(&b.1)).expect("kicks");
        let walker = &mut self.walker;
        let (length, work) = (walker.state.length(), walker.work());
        let allowance = tune("kt", 0.5) * logistic(&mut walker.rng).abs();
        walker.try_kick(*kick, allowance);
        let gain = (self.record - walker.state.length()).max(0.0);
        let spent = (walker.work() - work + 100) as f64;
        let discount = 1.0 + (gain / (1.0 + 1e-4 * length)).sqrt().min(tune("disc", 4.0));
        *charge += spent / (kick.share() * discount);
        super::note(walker, &format!("{kick:?}"), length, work);
        super::trace(walker, &format!("{kick:?}"));
        if gain > 0.1 {
            (self.record, self.record_work) = (walker.state.length(), walker.work());
        }
    }

    pub fn is_growing(&self) -> bool {
        !self.growth.is_empty()
    }

    fn grow(&mut self) {
        let (guess, walker) = (self.growth[self.growth.len() - 1], &mut self.walker);
        let before = walker.state.n_groups();
        let nested = walker.state.items.objective.nested;
        walker.try_kick(if nested { Kick::Deepen(guess) } else { Kick::Refine(guess) }, 0.0);
        super::trace(walker, &format!("grow {guess:?}"));
        if walker.state.n_groups() * 10 <= before * 14 {
            self.growth.pop();
        }
        (self.record, self.record_work) = (walker.state.length(), walker.work());
    }

    /// Whether the lane has long been without a gain.
    pub fn is_stale(&self) -> bool {
        let climb = self.record_work - self.began_work;
        (self.walker.work() - self.record_work) as f64 > tune("stale", 1.0) * climb as f64
    }

    /// Carries on from the state of `walker`, which began afresh.
    pub fn begin_again(&mut self, walker: Walker<'a>) {
        self.began_work = self.walker.work();
        self.walker.add_work(walker.work());
        self.follow(walker.state);
        self.growth = GROWTH.to_vec();
    }

    pub fn follow(&mut self, state: crate::state::State<'a>) {
        (self.record, self.record_work) = (state.length(), self.walker.work());
        self.walker.set_state(state);
    }
}
