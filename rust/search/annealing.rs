//! Annealing: the groups and all levels above them are heated together, and cool slowly.
//!
//! Each level has adapted to the others, so that none can leave its minimum alone.

use super::TUNING;
use super::kick::Kick;
use super::optimiser::Optimiser;
use super::sweep::Offer;
use crate::state::{State, is_large};

/// Whether the groups are many and small, and so leave many minima.
pub fn suits(state: &State) -> bool {
    state.n_groups() >= TUNING.annealed_groups && state.has_small_groups()
}

/// It goes step by step, so that a search can tell its progress, or end, in the middle.
struct Annealing<'a> {
    before: State<'a>,
    began_work: u64,
    /// The work that it is to take.
    span: f64,
    /// The temperature at which it began.
    top: f64,
    /// The fewest groups that the search itself allows.
    least_groups: usize,
}

impl<'a> Annealing<'a> {
    /// Heat favours few groups, which leave the items more choice. So to reach the minima with
    /// more, it may add some and keep them to its end: it `holds_more`.
    fn begin(optimiser: &mut Optimiser<'a>, span: f64, holds_more: bool) -> Self {
        let (before, began_work) = (optimiser.state.clone(), optimiser.work());
        let (top, least_groups) = (optimiser.melt(span), optimiser.range.least);
        if holds_more {
            let held = before.n_groups() + optimiser.rng.usize(..=1 + before.n_groups().isqrt());
            let most = optimiser.range.most.min(before.items.len() / 2);
            optimiser.split_up_to(held.min(most));
            optimiser.range.least = optimiser.state.n_groups().min(held).max(least_groups);
        }
        Self { before, began_work, span, top, least_groups }
    }

    /// Takes one step, and says whether it was the last.
    fn step(&self, optimiser: &mut Optimiser<'a>) -> bool {
        let share_done = |work: u64| (work - self.began_work) as f64 / self.span;
        let fall = libm::pow(TUNING.annealing_heat[0] / self.top, share_done(optimiser.work()));
        optimiser.stir(self.top * fall);
        share_done(optimiser.work()) >= 1.0
    }

    /// Descends, and goes back unless the result is shorter. Returns the change that it made.
    fn finish(self, optimiser: &mut Optimiser<'a>) -> f64 {
        optimiser.range.least = self.least_groups;
        optimiser.move_clumps(0.0);
        optimiser.descend();
        optimiser.keep_if_below(self.before, 0.0)
    }
}

impl Optimiser<'_> {
    /// Sweeps at rising temperatures until as much has melted as the work `span` can freeze again,
    /// and returns the last. Heavy edges take more heat.
    fn melt(&mut self, span: f64) -> f64 {
        let ([_, least, most, step], [movers, rise_per_sweep, most_rise]) =
            (TUNING.annealing_heat, TUNING.melting);
        let (items, length, mut temperature) = (self.all_items(), self.state.length(), least);
        while temperature < most {
            let work = self.work();
            let n_moved = self.sweep(&items, Offer::Any, temperature).moved.len();
            let n_sweeps = span / (1 + self.work() - work) as f64;
            let allowed_rise = (n_sweeps * rise_per_sweep).min(most_rise) * length.abs();
            if n_moved as f64 >= movers * items.len() as f64
                || self.state.length() > length + allowed_rise
            {
                break;
            }
            temperature *= step;
        }
        temperature
    }

    /// Whether a sweep costs little beside the upper levels, so that a step can afford many.
    fn is_dense(&self) -> bool {
        let adjacency = &self.state.items.adjacency;
        let (least, for_each) = TUNING.dense_links;
        adjacency.n_links() >= least.max(for_each * adjacency.n_items())
    }

    /// Heated moves of clumps, sweeps and merge-split trials, on each level in turn.
    pub(super) fn stir(&mut self, temperature: f64) {
        self.make_room(2);
        let [of_clumps, beside_clumps] = TUNING.clump_heat;
        let [lowest, with_clumps, dense, upper] = TUNING.stirring;
        let (temperature, (n_sweeps, trial_share)) = if self.is_upper() {
            (temperature, upper)
        } else if self.move_clumps(temperature * of_clumps) {
            (temperature * beside_clumps, if self.is_dense() { dense } else { with_clumps })
        } else {
            (temperature, lowest)
        };
        let items = self.all_items();
        for _ in 0..n_sweeps {
            self.sweep(&items, Offer::Any, temperature);
        }
        let (n_groups, [few, most, heat]) = (self.state.n_groups() as f64, TUNING.heated_trials);
        let n_trials = trial_share * n_groups * (n_groups / few).sqrt().min(most);
        self.try_heated_merge_splits(n_trials as usize, heat * temperature);
        self.replace_hierarchy(|above| {
            above.stir(temperature);
            true
        });
    }
}

/// How far a schedule has come. The search waits for all but the later annealings.
#[derive(Clone, Copy, Default, PartialEq)]
enum Stage {
    #[default]
    First,
    /// The first gained so much that a longer one follows.
    Longer,
    /// Among thousands of groups, the longer one leaves many local faults. Trials mend them while
    /// they gain more than so many nats for each unit of work.
    Mending(f64),
    Later,
}

/// When a replica anneals, and for how long.
#[derive(Default)]
pub struct Schedule<'a> {
    current: Option<Annealing<'a>>,
    /// The work from which the next may begin. None while there is no sign that one would pay.
    due: Option<u64>,
    /// The work of each. None before the first.
    span: Option<f64>,
    stage: Stage,
    /// The work until which the kicks should follow the mending.
    follow_up_until: u64,
}

impl<'a> Schedule<'a> {
    pub fn call_for_one(&mut self) {
        self.due.get_or_insert(0);
    }

    pub fn call_off(&mut self) {
        self.due = None;
    }

    pub fn is_due(&self, work: u64) -> bool {
        self.due.is_some_and(|due| work >= due)
    }

    pub fn is_under_way(&self) -> bool {
        self.current.is_some() || matches!(self.stage, Stage::Mending(_))
    }

    /// Whether one that the search must wait for has been called for, and has not ended.
    pub fn is_awaited(&self) -> bool {
        self.due.is_some() && self.stage != Stage::Later
    }

    /// Whether the kicks are still at the faults that annealings left for being cut short.
    pub fn is_followed_up(&self, work: u64) -> bool {
        work < self.follow_up_until
    }

    /// Takes a step of an annealing, and returns its change if that was the last; or a step of the
    /// mending, and returns its change. Each annealing takes as much work as the `span` that was
    /// given for the first, unless that called for longer ones.
    pub fn step(&mut self, optimiser: &mut Optimiser<'a>, span: f64) -> Option<f64> {
        let span = *self.span.get_or_insert(span);
        let (change, next) = match self.stage {
            Stage::Mending(least_pace) => mend(optimiser, least_pace),
            _ => self.anneal(optimiser, span)?,
        };
        if matches!((self.stage, next), (Stage::Mending(_), Stage::Later))
            && is_cut_short(span / TUNING.second_annealing.1)
        {
            self.follow_up_until = optimiser.work() + (TUNING.follow_up * span) as u64;
        }
        match next {
            Stage::Longer => self.span = Some(TUNING.second_annealing.1 * span),
            // The kicks get as long, for the faults that heat does not mend.
            Stage::Later => self.due = Some(optimiser.work() + span as u64),
            Stage::First | Stage::Mending(_) => {}
        }
        self.stage = next;
        Some(change)
    }

    /// Takes a step. If that was the last, returns the annealing's change and the next stage.
    fn anneal(&mut self, optimiser: &mut Optimiser<'a>, span: f64) -> Option<(f64, Stage)> {
        let holds_more =
            self.stage != Stage::First && optimiser.state.n_groups() < TUNING.many_groups;
        let current =
            self.current.get_or_insert_with(|| Annealing::begin(optimiser, span, holds_more));
        if !current.step(optimiser) {
            return None;
        }
        let began_work = current.began_work;
        let change = self.current.take()?.finish(optimiser);
        let doublings = libm::log2(optimiser.work() as f64 / began_work as f64);
        let has_gained_much = is_much(-change / optimiser.state.length().abs() / doublings, span);
        let next = match self.stage {
            Stage::First if has_gained_much && is_large(&optimiser.state.items.adjacency) => {
                Stage::Longer
            }
            Stage::Longer if change < 0.0 => Stage::Mending(TUNING.mending_pace * -change / span),
            _ => Stage::Later,
        };
        Some((change, next))
    }
}

/// Whether a first annealing of this `span` shows that a longer one would pay, if it gained this
/// `share` of the length for each doubling of the work.
fn is_much(share: f64, span: f64) -> bool {
    share > TUNING.second_annealing.0[usize::from(is_cut_short(span))]
}

/// Whether a first annealing of this `span` would have been longer, but for its cost.
fn is_cut_short(span: f64) -> bool {
    span >= TUNING.long_annealing[2]
}

/// One round of local trials. Returns its change and the next stage.
fn mend(optimiser: &mut Optimiser, least_pace: f64) -> (f64, Stage) {
    let (length, work) = (optimiser.state.length(), optimiser.work());
    optimiser.try_kick(Kick::MergeSplit, 0.0);
    optimiser.try_kick(Kick::Remake, 0.0);
    let change = optimiser.state.length() - length;
    let has_paid = -change > least_pace * (optimiser.work() - work) as f64;
    (change, if has_paid { Stage::Mending(least_pace) } else { Stage::Later })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::Control;
    use crate::math::random::stream;
    use crate::search::tests::planted;

    #[test]
    fn an_annealing_that_was_cut_short_calls_for_a_longer_one_on_less_gain() {
        let calls = |span| [0.002, 0.0038, 0.006].map(|share| is_much(share, span));
        assert_eq!([calls(8e8), calls(2.3e9)], [[false, false, true], [false, true, true]]);
    }

    #[test]
    fn kicks_follow_the_mending_only_where_the_annealing_was_cut_short() {
        let (items, start) = planted(200, 4, 1);
        let control = Control::new(1, None).unwrap();
        let follows = |span: f64| {
            let mut optimiser = Optimiser::new(&items, &start, &control, stream(1, 0));
            let stage = Stage::Mending(f64::INFINITY);
            let mut schedule = Schedule { due: Some(0), stage, ..Schedule::default() };
            schedule.step(&mut optimiser, span);
            [0.4, 0.6]
                .map(|share| schedule.is_followed_up(optimiser.work() + (share * span) as u64))
        };
        assert_eq!([follows(8.0 * 8e8), follows(8.0 * 2.3e9)], [[false, false], [true, false]]);
    }

    #[test]
    fn mending_goes_on_only_while_it_keeps_the_pace() {
        let (items, mut start) = planted(600, 20, 1);
        start[0].iter_mut().for_each(|group| *group /= 2);
        let control = Control::new(1, None).unwrap();
        let changes = |least_pace: f64| {
            let mut optimiser = Optimiser::new(&items, &start, &control, stream(1, 0));
            let stage = Stage::Mending(least_pace);
            let mut schedule = Schedule { due: Some(0), stage, ..Schedule::default() };
            let mut changes = Vec::new();
            while schedule.is_awaited() {
                changes.extend(schedule.step(&mut optimiser, 1e6));
            }
            assert!(!schedule.is_under_way() && !schedule.is_due(optimiser.work()));
            changes
        };
        let (hasty, patient) = (changes(1.0), changes(0.0));
        assert!(hasty.len() == 1 && hasty[0] < -100.0, "{hasty:?}");
        assert!(patient.len() > 1 && patient.last() == Some(&0.0), "{patient:?}");
    }
}
