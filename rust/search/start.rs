//! Starts: many small groups are merged down step by step, with sweeps in between.

use super::embedding::{self, Steps};
use super::walker::{GroupRange, Walker};
use crate::control::Control;
use crate::math::random::Rng;
use crate::state::Items;

/// Where the small groups come from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Start {
    Singletons,
    Embedding(Steps),
}

impl<'a> Walker<'a> {
    /// A walker in a local minimum that owes nothing to any earlier one.
    pub fn start(
        items: &'a Items,
        start: Start,
        range: GroupRange,
        control: &'a Control,
        mut rng: Rng,
    ) -> Self {
        let (labels, work) = match start {
            Start::Singletons => ((0..items.len() as u32).collect(), 0),
            Start::Embedding(steps) => {
                let n_groups =
                    (super::tune("b0", 64.0) as usize).max(range.least).min(items.len()).min(1024);
                embedding::cluster(&items.adjacency, steps, n_groups, control, &mut rng)
            }
        };
        let mut walker = Self::new(items, &[labels], control, rng);
        walker.range = range;
        walker.add_work(work);
        super::trace(&walker, "first");
        if start != Start::Singletons {
            walker.settle(super::tune("s0", 8.0) as usize);
            super::trace(&walker, "settled");
        }
        walker.agglomerate();
        super::trace(&walker, "agglomerated");
        walker.enter_range();
        walker.rebuild_hierarchy();
        super::trace(&walker, "hierarchy");
        walker.descend();
        super::trace(&walker, "descended");
        walker
    }

    /// Merges down under the flat prior until that stops paying, and goes back to a good step.
    fn agglomerate(&mut self) {
        let mut trail = vec![(self.state.length(), self.state.partitions())];
        let mut best = 0;
        while self.state.n_groups() > self.range.least
            && trail.len() < best + 3
            && !self.control.stopped()
        {
            let n_groups = self.state.n_groups();
            let is_far = n_groups * n_groups > self.state.items.adjacency.n_links();
            let kept = if is_far { super::tune("far", 0.5) } else { super::tune("near", 0.7) };
            self.merge_down_to(((n_groups as f64 * kept) as usize).max(self.range.least));
            self.make_room(0);
            self.settle(super::tune("asw", 2.0) as usize);
            super::trace(self, "  step");
            if self.state.length() < trail[best].0 || n_groups > self.range.most {
                best = trail.len();
            }
            trail.push((self.state.length(), self.state.partitions()));
        }
        // The nested prior resolves more groups than the flat one, and merging is easier than
        // splitting.
        let back = if self.state.items.objective.nested {
            self.rng.usize(1..=super::tune("back", 2.0) as usize)
        } else {
            1
        };
        self.reset(&trail[best.saturating_sub(back)].1, 2);
    }

    /// Merges or splits, whatever it costs, until the number of groups is one that is allowed.
    pub fn enter_range(&mut self) {
        self.merge_down_to(self.range.most);
        self.split_up_to(self.range.least);
    }
}
