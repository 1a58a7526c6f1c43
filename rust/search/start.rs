//! Starts: many small groups are merged down step by step, with sweeps in between.

use super::TUNING;
use super::cells;
use super::embedding::{Rounds, cluster};
use super::optimiser::{GroupRange, Optimiser};
use crate::control::Control;
use crate::graph::Adjacency;
use crate::math::random::Rng;
use crate::state::{Items, Partitions, is_large};

/// Where the small groups come from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Start {
    Singletons,
    /// An embedding that keeps the channels apart, which sees groups that only the layers show.
    /// Where layers are many and sparse, one without them is tried too; and where there are
    /// weights, one that keeps high and low ones apart.
    Embedded,
    /// As `Embedded`, with so few groups that noise cannot drown a faint structure.
    Coarse,
    /// An embedding that is given all the time that it needs, with the channels apart or as one.
    Faint {
        collapsed: bool,
    },
    /// Cells along the edges of this bin.
    Cells(u32),
}

impl Start {
    /// The likeliest start for these items comes first, and the others take turns after it.
    pub fn nth(items: &Items, n: usize) -> Self {
        use Start::{Coarse, Embedded, Singletons};
        let turns: &[Self] = match is_large(&items.adjacency) {
            false => &[Singletons, Embedded, Singletons, Coarse],
            true => &[Embedded, Coarse],
        };
        turns[n % turns.len()]
    }
}

/// What is to be sorted into how many groups, and under whose control.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub items: &'a Items,
    pub range: GroupRange,
    pub control: &'a Control,
}

impl<'a> Problem<'a> {
    /// An optimiser in a local minimum that owes nothing to any earlier one.
    pub fn start(self, start: Start, rng: Rng) -> Optimiser<'a> {
        let mut optimiser = self.first_guess(start, rng);
        let (trail, best) = optimiser.agglomerate(self.range);
        optimiser.range = self.range;
        // The nested prior resolves more groups than the flat one, and merging is easier than
        // splitting. But groups fitted to noise can hold out against every single merge.
        let steps_back = if self.items.objective.nested { optimiser.rng.usize(1..=2) } else { 1 };
        let (flat_length, flat_best) = &trail[best];
        optimiser.descend_from(&trail[best.saturating_sub(steps_back)].1);
        if optimiser.state.length() > *flat_length && best > 0 {
            optimiser.descend_from(flat_best);
        }
        optimiser
    }

    /// An optimiser in the local minimum below `partitions`.
    pub fn resume(self, partitions: &[Vec<u32>], rng: Rng) -> Optimiser<'a> {
        let mut optimiser = Optimiser::new(self.items, partitions, self.control, rng);
        optimiser.range = self.range;
        optimiser.enter_range();
        // Groups that suited another model must get to adapt before merges judge them.
        optimiser.settle(TUNING.sweeps.adapting);
        optimiser.descend();
        optimiser
    }

    /// Many small groups.
    fn first_guess(self, start: Start, mut rng: Rng) -> Optimiser<'a> {
        let (Self { items, control, .. }, n_groups) = (self, first_n_groups(self.items));
        if let Start::Cells(bin) = start {
            let labels = cells::grow(&items.adjacency, bin, n_groups, &mut rng);
            // No sweep yet: it would scatter the cells before the merges have joined them.
            return self.guessing(&[labels], items.adjacency.n_links() as u64, rng);
        }
        if let Start::Faint { collapsed } = start {
            return self.faint(collapsed, n_groups, rng);
        }
        // Degrees in each of many sparse layers cost so much that half-found groups dissolve.
        let must_pool = items.objective.scopes_are_bins() && items.adjacency.are_layers_sparse();
        if must_pool && items.weights.is_none() && start != Start::Singletons {
            let items = &items.simplified(items.adjacency.clone());
            return self.taking_over(Problem { items, ..self }.start(start, rng));
        }
        if start == Start::Singletons || n_groups >= items.len() / 2 {
            return Optimiser::new(items, &[(0..items.len() as u32).collect()], control, rng);
        }
        let is_coarse = start == Start::Coarse;
        let n_groups =
            if is_coarse { TUNING.coarse.0 + n_groups / TUNING.coarse.1 } else { n_groups };
        if items.weights.is_none() && (is_coarse || !items.adjacency.are_layers_sparse()) {
            return self.embedded(&items.adjacency, n_groups, rng);
        }
        let other = rng.fork();
        let Some(weights) = &items.weights else {
            let without_layers = || {
                let items = &items.simplified(items.adjacency.collapsed());
                let problem = Problem { items, ..self };
                self.taking_over(problem.few_enough(n_groups, other))
            };
            return shorter(|| self.few_enough(n_groups, rng), without_layers);
        };
        // The clusters of a large network show which view is better before they have settled.
        let early = if is_large(&items.adjacency) { 0 } else { TUNING.sweeps.thorough };
        let seen_in = |view: &Adjacency, rng| {
            let mut optimiser = self.clustered(view, n_groups, rng);
            optimiser.settle(early);
            optimiser
        };
        let mut best =
            shorter(|| seen_in(&items.adjacency, rng), || seen_in(&weights.by_sign(), other));
        best.settle(TUNING.sweeps.thorough - early);
        best
    }

    fn taking_over(self, mut guess: Optimiser) -> Optimiser<'a> {
        let mut optimiser =
            self.guessing(&guess.state.partitions(), guess.work(), guess.fork_rng());
        optimiser.is_patient = guess.is_patient && guess.state.n_groups() > 1;
        optimiser.settle(TUNING.sweeps.thorough);
        optimiser
    }

    /// Embedded, and merged down to the most groups allowed. Many sparse layers would choose those
    /// merges badly, and no split could mend them later.
    fn few_enough(self, n_groups: usize, rng: Rng) -> Optimiser<'a> {
        let mut optimiser = self.embedded(&self.items.adjacency, n_groups, rng);
        let mut target = optimiser.state.n_groups();
        while target > self.range.most && !self.control.stopped() {
            target = (target / 2).max(self.range.most);
            optimiser.shrink_to(target);
            optimiser.settle_after_merges();
        }
        optimiser
    }

    fn embedded(self, view: &Adjacency, n_groups: usize, rng: Rng) -> Optimiser<'a> {
        let mut optimiser = self.clustered(view, n_groups, rng);
        let is_vast = optimiser.is_vast();
        optimiser.settle(if is_vast { TUNING.sweeps.adapting } else { TUNING.sweeps.thorough });
        optimiser
    }

    fn clustered(self, view: &Adjacency, n_groups: usize, rng: Rng) -> Optimiser<'a> {
        self.clustered_after(Rounds::Few, view, n_groups, rng)
    }

    fn clustered_after(
        self,
        rounds: Rounds,
        view: &Adjacency,
        n_groups: usize,
        mut rng: Rng,
    ) -> Optimiser<'a> {
        let (labels, work) = cluster(view, n_groups, rounds, self.control, &mut rng);
        self.guessing(&[labels], work, rng)
    }

    fn faint(self, collapsed: bool, n_groups: usize, rng: Rng) -> Optimiser<'a> {
        let adjacency = &self.items.adjacency;
        if collapsed || self.items.objective.scopes_are_bins() {
            let view = if collapsed { adjacency.collapsed() } else { adjacency.clone() };
            let items = &self.items.simplified(view);
            return self.taking_over(
                Problem { items, ..self }.start(Start::Faint { collapsed: false }, rng),
            );
        }
        let mut optimiser = self.clustered_after(Rounds::Many, adjacency, n_groups, rng);
        // Warm sweeps would empty most groups before any had taken hold.
        optimiser.settle(TUNING.sweeps.faint);
        optimiser.is_patient = true;
        optimiser.settle(TUNING.sweeps.thorough);
        optimiser
    }

    /// At a guess that took some `work`.
    fn guessing(self, guess: &[Vec<u32>], work: u64, rng: Rng) -> Optimiser<'a> {
        let mut optimiser = Optimiser::new(self.items, guess, self.control, rng);
        optimiser.add_work(work);
        optimiser
    }
}

/// The better of two optimisers, charged with the work of both.
fn shorter<'a>(
    one: impl FnOnce() -> Optimiser<'a> + Send,
    other: impl FnOnce() -> Optimiser<'a> + Send,
) -> Optimiser<'a> {
    let (mut best, mut worse) = rayon::join(one, other);
    if worse.state.length() < best.state.length() {
        std::mem::swap(&mut best, &mut worse);
    }
    best.add_work(worse.work());
    best
}

impl Optimiser<'_> {
    fn descend_from(&mut self, partitions: &[Vec<u32>]) {
        if !self.control.stopped() {
            self.reset(partitions, 2);
            self.enter_range();
            self.rebuild_hierarchy();
            self.descend();
        }
    }

    /// Merges down under the flat prior until that stops paying. Returns the length and the groups
    /// at each step, and which step was best.
    fn agglomerate(&mut self, range: GroupRange) -> (Vec<(f64, Partitions)>, usize) {
        let mut trail = vec![(self.state.length(), self.state.partitions())];
        let patience = if self.is_vast() { 1 } else { 2 };
        let mut best = 0;
        let fewest = self.state.items.rules.least_groups();
        while self.state.n_groups() > fewest
            && trail.len() <= best + patience
            && !self.control.stopped()
        {
            let n_groups = self.state.n_groups();
            let is_far = n_groups * n_groups > self.state.items.adjacency.n_links();
            let kept = TUNING.groups_kept[usize::from(!is_far)];
            let may_end = self.is_vast() && n_groups <= range.most;
            let hopeless = trail[best].0 + TUNING.overshoot * trail[best].0.abs();
            self.shrink_to(((n_groups as f64 * kept) as usize).max(1));
            if !may_end || self.state.length() <= hopeless {
                self.settle_after_merges();
            }
            if self.state.length() < trail[best].0 || n_groups > range.most {
                best = trail.len();
            }
            trail.push((self.state.length(), self.state.partitions()));
        }
        (trail, best)
    }

    /// Merges down to `target` groups, and allows no more from then on.
    fn shrink_to(&mut self, target: usize) {
        self.range.most = target;
        self.merge_down_to(target);
    }

    fn settle_after_merges(&mut self) {
        self.make_room(0);
        self.settle(TUNING.sweeps.brief);
    }

    /// Merges or splits, whatever it costs, until the number of groups is one that is allowed.
    pub fn enter_range(&mut self) {
        self.merge_down_to(self.range.most);
        self.split_up_to(self.range.least);
    }
}

/// As many groups as the edges can tell apart: every block should expect a few.
/// Sweeps slow down with the groups, and splits will add those that are missing.
fn first_n_groups(items: &Items) -> usize {
    let links_per_channel = items.adjacency.n_links() / items.adjacency.channels.count();
    let affordable = ((TUNING.affordable_groups * libm::cbrt(items.adjacency.n_links() as f64))
        as usize)
        .max(TUNING.first_groups[1]);
    (links_per_channel.isqrt() / 2)
        .min(affordable)
        .max(TUNING.first_groups[0])
        .min(items.len() / TUNING.first_group_size)
        .max(2)
}
