//! Starts: many small groups are merged down step by step, with sweeps in between.

use super::embedding;
use super::walker::{GroupRange, Walker};
use crate::control::Control;
use crate::graph::Adjacency;
use crate::math::random::Rng;
use crate::state::{Items, Partitions};

/// Where the small groups come from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Start {
    Singletons,
    /// An embedding that keeps the channels apart, which sees groups that only the layers show.
    Layered,
    /// The same without the layers, which sees groups even if the layers are many and sparse.
    Collapsed,
    /// As `Layered`, with so few groups that noise cannot drown a faint structure.
    Coarse,
}

impl Start {
    /// The likeliest start for these items comes first, and the others take turns after it.
    pub fn nth(items: &Items, n: usize) -> Self {
        let adjacency = &items.adjacency;
        let is_small = adjacency.n_links() + items.len() < 50_000;
        let turns: &[Self] = match (is_small, are_layers_sparse(adjacency)) {
            (true, false) => &[Self::Singletons, Self::Layered, Self::Singletons, Self::Coarse],
            (true, true) => &[Self::Singletons, Self::Collapsed, Self::Layered, Self::Layered],
            (false, false) => &[Self::Layered, Self::Coarse],
            (false, true) => &[Self::Collapsed, Self::Coarse, Self::Layered],
        };
        turns[n % turns.len()]
    }
}

impl<'a> Walker<'a> {
    /// A walker in a local minimum that owes nothing to any earlier one.
    pub fn start(
        items: &'a Items,
        start: Start,
        range: GroupRange,
        control: &'a Control,
        rng: Rng,
    ) -> Self {
        let n_groups = first_n_groups(items);
        let mut walker = match start {
            // Degrees in each of many sparse layers cost so much that half-found groups dissolve.
            _ if start != Start::Singletons
                && items.objective.independent
                && are_layers_sparse(&items.adjacency) =>
            {
                let pooled = items.simplified(items.adjacency.clone());
                Self::taking_over(
                    items,
                    Walker::start(&pooled, start, range, control, rng),
                    control,
                )
            }
            Start::Layered if n_groups < items.len() / 2 => {
                Self::embedded(items, n_groups, control, rng)
            }
            Start::Coarse if n_groups < items.len() / 2 => {
                Self::embedded(items, 3 + n_groups / 16, control, rng)
            }
            Start::Collapsed if n_groups < items.len() / 2 => {
                let collapsed = items.simplified(items.adjacency.collapsed());
                let mut guess = Walker::embedded(&collapsed, n_groups, control, rng);
                guess.merge_down_to(range.most);
                guess.settle(4);
                Self::taking_over(items, guess, control)
            }
            _ => Self::new(items, &[(0..items.len() as u32).collect()], control, rng),
        };
        let (trail, best) = walker.agglomerate(range);
        walker.range = range;
        // The nested prior resolves more groups than the flat one, and merging is easier than
        // splitting. But groups fitted to noise can hold out against every single merge.
        let steps_back = if items.objective.nested { walker.rng.usize(1..=2) } else { 1 };
        let (flat_length, flat_best) = &trail[best];
        walker.descend_from(&trail[best.saturating_sub(steps_back)].1);
        if walker.state.length() > *flat_length && best > 0 && !control.stopped() {
            walker.descend_from(flat_best);
        }
        walker
    }

    /// Settles from the groups that `guess` found under a simpler model.
    fn taking_over(items: &'a Items, mut guess: Walker, control: &'a Control) -> Self {
        let mut walker = Self::new(items, &guess.state.partitions(), control, guess.fork_rng());
        walker.add_work(guess.work());
        walker.settle(8);
        walker
    }

    fn descend_from(&mut self, partitions: &[Vec<u32>]) {
        if !self.control.stopped() {
            self.reset(partitions, 2);
            self.enter_range();
            self.rebuild_hierarchy();
            self.descend();
        }
    }

    /// A walker in the local minimum below `partitions`.
    pub fn resume(
        items: &'a Items,
        partitions: &[Vec<u32>],
        range: GroupRange,
        control: &'a Control,
        rng: Rng,
    ) -> Self {
        let mut walker = Self::new(items, partitions, control, rng);
        walker.range = range;
        walker.enter_range();
        // Groups that suited another model must get to adapt before merges judge them.
        walker.settle(4);
        walker.descend();
        walker
    }

    fn embedded(
        items: &'a Items,
        n_groups: usize,
        control: &'a Control,
        mut rng: Rng,
    ) -> Walker<'a> {
        let (labels, work) =
            embedding::cluster(&items.adjacency, n_groups.min(1024), control, &mut rng);
        let mut walker = Self::new(items, &[labels], control, rng);
        walker.add_work(work);
        walker.settle(8);
        walker
    }

    /// Merges down under the flat prior until that stops paying. Returns the length and the groups
    /// at each step, and which step was best.
    fn agglomerate(&mut self, range: GroupRange) -> (Vec<(f64, Partitions)>, usize) {
        let mut trail = vec![(self.state.length(), self.state.partitions())];
        let patience = if self.state.items.adjacency.n_links() > 500_000 { 1 } else { 2 };
        let mut best = 0;
        while self.state.n_groups() > 1 && trail.len() <= best + patience && !self.control.stopped()
        {
            let n_groups = self.state.n_groups();
            let is_far = n_groups * n_groups > self.state.items.adjacency.n_links();
            let kept = if is_far { 0.5 } else { 0.7 };
            self.range.most = ((n_groups as f64 * kept) as usize).max(1);
            self.merge_down_to(self.range.most);
            self.make_room(0);
            self.settle(2);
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
    let affordable = (libm::cbrt(items.adjacency.n_links() as f64) as usize).max(96);
    (links_per_channel.isqrt() / 2).min(items.len() / 8).min(affordable).max(4)
}

/// Whether an item that is in a channel mostly has a single link there.
fn are_layers_sparse(adjacency: &Adjacency) -> bool {
    let runs = (0..adjacency.n_items() as u32)
        .flat_map(|item| adjacency.row(item).chunk_by(|a, b| a.channel == b.channel));
    adjacency.channels.n_bins > 1 && runs.count() * 2 > adjacency.n_links()
}
