//! Starts: many small groups are merged down step by step, with sweeps in between.

use super::cells;
use super::embedding::{Rounds, cluster};
use super::optimiser::{GroupRange, Optimiser};
use super::tuning::*;
use crate::control::Control;
use crate::math::random::Rng;
use crate::state::{Items, Partitions, is_large};
use std::f64::consts::FRAC_1_SQRT_2;

/// Where the small groups come from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Start {
    Singletons,
    Embedded(View, Rounds),
    /// An embedding in so few groups that noise cannot drown a faint structure.
    Coarse,
    /// Cells along the edges of this bin.
    Cells(u32),
}

/// The edges as an embedding sees them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum View {
    /// With the channels apart, which shows groups that only the layers tell apart.
    Apart,
    /// As one channel, which shows groups that many sparse layers share.
    Collapsed,
    /// With high and low weights apart.
    BySign,
}

impl Start {
    /// The starts that suit these items, the likeliest first; and how many a search begins with.
    pub fn all(items: &Items) -> (Vec<Self>, usize) {
        let (adjacency, quick) = (&items.adjacency, |view| Self::Embedded(view, Rounds::Few));
        let mut starts = vec![quick(View::Apart)];
        if items.weights.is_some() || adjacency.are_layers_sparse() {
            starts.push(quick(if items.weights.is_some() {
                View::BySign
            } else {
                View::Collapsed
            }));
        }
        let n_first = starts.len();
        starts.extend((!is_large(adjacency)).then_some(Self::Singletons));
        starts.extend(cells::sparse_bins(adjacency).into_iter().take(2).map(Self::Cells));
        let views = &[View::Apart, View::Collapsed][..adjacency.channels.count().min(2)];
        starts.extend(views.iter().map(|&view| Self::Embedded(view, Rounds::Many)));
        starts.push(Self::Coarse);
        (starts, n_first)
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
    pub fn start(self, start: Start, mut rng: Rng) -> Optimiser<'a> {
        let mut best = self.start_once(start, rng.fork());
        // Where cells find groups at all, other cells often find better ones.
        let pays = matches!(start, Start::Cells(_)) && best.state.n_groups() > self.range.least;
        for _ in 0..if pays { CELL_RETRIES.count() } else { 0 } {
            let rng = rng.fork();
            best = shorter(|| best, || self.start_once(start, rng));
        }
        best
    }

    fn start_once(self, start: Start, rng: Rng) -> Optimiser<'a> {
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
        optimiser.settle(SWEEPS.count());
        optimiser.descend();
        optimiser
    }

    /// Many small groups.
    fn first_guess(self, start: Start, mut rng: Rng) -> Optimiser<'a> {
        let (Self { items, control, .. }, n_groups) = (self, first_n_groups(self.items));
        let adjacency = &items.adjacency;
        let (view, rounds, n_groups) = match start {
            Start::Cells(bin) => {
                let labels = cells::grow(adjacency, bin, n_groups, &mut rng);
                // No sweep yet: it would scatter the cells before the merges have joined them.
                return self.guessing(&[labels], adjacency.n_links() as u64, rng);
            }
            Start::Embedded(view, rounds) if n_groups < items.len() / 2 => (view, rounds, n_groups),
            Start::Coarse => (View::Apart, Rounds::Few, n_groups.isqrt().max(2)),
            _ => return self.guessing(&[(0..items.len() as u32).collect()], 0, rng),
        };
        // Degrees in each bin can cost so much that half-found groups dissolve.
        let is_fragile = rounds == Rounds::Many || adjacency.are_layers_sparse();
        let must_pool = is_fragile && items.objective.scopes_are_bins() && items.weights.is_none();
        if view == View::Collapsed || must_pool {
            let seen =
                if view == View::Collapsed { adjacency.collapsed() } else { adjacency.clone() };
            let start =
                if start == Start::Coarse { start } else { Start::Embedded(View::Apart, rounds) };
            return self
                .taking_over(Problem { items: &items.simplified(seen), ..self }.start(start, rng));
        }
        let by_sign =
            items.weights.as_ref().filter(|_| view == View::BySign).map(|it| it.by_sign());
        let (labels, work) =
            cluster(by_sign.as_ref().unwrap_or(adjacency), n_groups, rounds, control, &mut rng);
        drop(by_sign);
        let mut optimiser = self.guessing(&[labels], work, rng);
        if rounds == Rounds::Many {
            // Warm sweeps would empty most groups before any had taken hold.
            optimiser.settle(3 * SWEEPS.count());
            optimiser.is_patient = true;
        }
        optimiser.settle(SWEEPS.count());
        optimiser
    }

    fn taking_over(self, mut guess: Optimiser) -> Optimiser<'a> {
        let mut optimiser =
            self.guessing(&guess.state.partitions(), guess.work(), guess.fork_rng());
        optimiser.is_patient = guess.is_patient && guess.state.n_groups() > 1;
        optimiser.settle(SWEEPS.count());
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
pub fn shorter<'a>(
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

impl<'a> Optimiser<'a> {
    /// Grows a `fresh` start, and takes it up if it is then shorter. Returns the gain.
    pub fn try_restart(&mut self, mut fresh: Self) -> f64 {
        fresh.grow();
        self.add_work(fresh.work());
        let before = self.state.clone();
        self.set_state(fresh.state);
        let gain = self.keep_if_shorter(before);
        self.is_patient = if gain > 0.0 { fresh.is_patient } else { self.is_patient };
        gain
    }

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
        // The length of a large network is smooth in the number of groups.
        let is_smooth = is_large(&self.state.items.adjacency) && !self.has_small_groups();
        let patience = if is_smooth { 1 } else { 2 };
        let mut best = 0;
        let fewest = self.state.items.rules.least_groups();
        while self.state.n_groups() > fewest
            && trail.len() <= best + patience
            && !self.control.stopped()
        {
            let n_groups = self.state.n_groups();
            let is_far = n_groups * n_groups > self.state.items.adjacency.n_links();
            let kept = if is_far { 0.5 } else { FRAC_1_SQRT_2 };
            let may_end = is_smooth && n_groups <= range.most;
            let hopeless = trail[best].0 + 3.0 * GREAT_GAIN.get() * trail[best].0.abs();
            self.range.most = ((n_groups as f64 * kept) as usize).max(1);
            self.merge_down_to(self.range.most);
            if !may_end || self.state.length() <= hopeless {
                self.make_room(0);
                self.settle(SWEEPS.count() / 2);
            }
            if self.state.length() < trail[best].0 || n_groups > range.most {
                best = trail.len();
            }
            trail.push((self.state.length(), self.state.partitions()));
        }
        (trail, best)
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
    let most =
        FIRST_GROUPS.count().max(libm::cbrt(items.adjacency.n_links() as f64 / 2.0) as usize);
    // Smaller groups would be fitted to noise.
    (links_per_channel.isqrt() / 2).max(16).min(most).min(items.len() / 8).max(2)
}
