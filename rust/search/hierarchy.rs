//! The levels above the groups. They are searched as the groups are: by an optimiser, whose items
//! are the groups of the level below.

use super::optimiser::{GroupRange, Optimiser};
use super::start::{Problem, Start};
use super::tuning::*;
use crate::graph::n_labels;
use crate::math::NEGLIGIBLE;
use crate::state::{Items, Partitions, State};

impl Optimiser<'_> {
    /// Lets `improve` change the levels above the groups, and keeps them if they are better.
    pub fn with_hierarchy(&mut self, improve: impl FnOnce(&mut Optimiser)) {
        self.replace_hierarchy(|above| {
            let before = above.state.length();
            improve(above);
            above.drop_level_if_it_pays();
            above.state.length() < before - NEGLIGIBLE
        });
    }

    /// Lets `change` change the levels above the groups, and keeps them if it says so.
    pub fn replace_hierarchy(&mut self, change: impl FnOnce(&mut Optimiser) -> bool) {
        if !self.state.items.objective.nested || self.control.stopped() {
            return;
        }
        let n_roots = self.state.items.rules.n_types();
        if self.state.n_groups() < n_roots + 2 {
            return self.set_hierarchy(&[]);
        }
        let groups = Items::groups(&self.state);
        let mut hierarchy = self.state.hierarchy();
        if hierarchy.is_empty() {
            hierarchy.push(vec![0; groups.len()]);
        }
        let state = State::new(&groups, &hierarchy, 3);
        let mut above = Optimiser::at(state, self.control, self.fork_rng());
        if change(&mut above) {
            hierarchy = above.state.partitions();
        }
        hierarchy
            .truncate(hierarchy.iter().take_while(|parents| n_labels(parents) > n_roots).count());
        self.set_hierarchy(&hierarchy);
        self.add_work(above.work() + 4 * groups.adjacency.n_links() as u64);
    }

    /// Takes each level in turn to a local minimum, and tries one more on top.
    pub fn tend_hierarchy(&mut self) {
        self.with_hierarchy(|above| {
            above.make_room(2);
            above.settle(SWEEPS.count() / 2);
            above.merge_while_it_pays();
            above.try_merge_splits(1);
            above.tend_hierarchy();
        });
    }

    /// Builds all levels afresh, and keeps them if they are better.
    pub fn rebuild_hierarchy(&mut self) {
        self.with_hierarchy(|above| {
            let items = above.state.items;
            // With all groups apart, the level above would face the very same task.
            let least = items.rules.least_groups();
            let range = GroupRange { least, most: (items.len() * 2 / 3).max(least) };
            let problem = Problem { items, range, control: above.control };
            let fresh = problem.start(Start::Singletons, above.fork_rng());
            above.add_work(fresh.work());
            above.set_state(fresh.state);
        });
    }

    /// Tries the items directly under their groups' parents.
    fn drop_level_if_it_pays(&mut self) {
        let mut partitions: Partitions = self.state.partitions();
        let parents = if partitions.len() > 1 {
            partitions.remove(1)
        } else {
            vec![0; self.state.n_groups()]
        };
        partitions[0].iter_mut().for_each(|group| *group = parents[*group as usize]);
        let without = State::new(self.state.items, &partitions, 0);
        self.count_rebuilding();
        if without.length() < self.state.length() - NEGLIGIBLE {
            self.set_state(without);
        }
    }
}
