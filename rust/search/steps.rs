//! The steps of a search: each throws an optimiser out of its minimum, and descends to another.

use super::optimiser::Optimiser;
use super::split::Guess;
use super::tuning::*;
use crate::math::NEGLIGIBLE;
use crate::state::State;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// All groups are split at once, and the old groups become a level above them.
    Deepen,
    /// The same, between each group's busy members and the rest.
    PartHubs,
    /// A few sweeps that cool down.
    Heat,
    /// Merge-split trials, one after the other.
    Trials,
    /// All levels are heated together, and cool slowly.
    Anneal,
    /// A fresh start, which the search itself makes.
    Restart,
}

impl<'a> Optimiser<'a> {
    /// Goes down to a local minimum of moves, merges and the hierarchy.
    pub fn descend(&mut self) {
        self.merge_while_it_pays();
        while !self.has_small_groups() && self.try_dissolving() {}
        self.make_room(1);
        self.settle(SWEEPS.count());
        self.tend_hierarchy();
    }

    /// Takes a step, and goes back unless that shortened the description. Returns the gain.
    pub fn try_step(&mut self, step: Step) -> f64 {
        let before = self.state.clone();
        self.take_step(step);
        self.keep_if_shorter(before)
    }

    /// Goes back to `before` unless the state is shorter, and allowed. Returns the gain.
    pub fn keep_if_shorter(&mut self, before: State<'a>) -> f64 {
        let gain = before.length() - self.state.length();
        if gain > NEGLIGIBLE && self.range.contains(self.state.n_groups()) {
            return gain;
        }
        self.set_state(before);
        0.0
    }

    /// Splits all groups, again and again while that gains much.
    pub fn grow(&mut self) {
        while self.try_step(Step::Deepen) > GREAT_GAIN.get() * self.state.length().abs() {}
    }

    fn take_step(&mut self, step: Step) {
        match step {
            Step::Deepen | Step::PartHubs if !self.split_all(step == Step::PartHubs) => return,
            Step::Deepen | Step::PartHubs | Step::Restart => {}
            Step::Heat => {
                self.make_room(1);
                let temperature = FIRST_HEAT.get() * (1.0 - self.rng.f64() / 2.0);
                self.cool(temperature, SWEEPS.count());
            }
            Step::Trials => return self.try_merge_splits(2 + self.state.n_groups()),
            Step::Anneal => self.anneal(ANNEAL_SPAN.get() * self.work() as f64),
        }
        self.enter_range();
        self.descend();
    }

    /// Says whether anything came of it.
    fn split_all(&mut self, by_degree: bool) -> bool {
        let (n_groups, mut partitions) = (self.state.n_groups(), self.state.partitions());
        let length = self.state.length();
        if self.state.items.objective.nested {
            partitions.insert(1, (0..n_groups as u32).collect());
        }
        self.reset(&partitions, n_groups);
        let are_great = n_groups * GREAT_GROUP.count() < self.state.items.len() && !self.is_patient;
        let usual = if are_great { Guess::Spectral } else { Guess::Any };
        let guess = if by_degree { Guess::Degree } else { usual };
        self.split(&self.groups(), guess, guess == Guess::Spectral);
        if are_great {
            self.merge_while_it_pays();
            // A merge elsewhere can hide a true split from the number of groups.
            if self.state.n_groups() <= n_groups && self.state.length() >= length - NEGLIGIBLE {
                return false;
            }
            self.rebuild_hierarchy();
            return true;
        }
        self.settle(SWEEPS.count() / 2);
        if self.has_small_groups() {
            (0..SPLIT_STIRS.count()).for_each(|_| self.stir(1.0));
        }
        self.tend_hierarchy();
        true
    }

    /// Most of them, whatever the size of the rest.
    pub fn has_small_groups(&self) -> bool {
        let is_small = |&&size: &&u32| (1..SMALL_GROUP.count()).contains(&(size as usize));
        2 * self.state.levels()[0].sizes.iter().filter(is_small).count() > self.state.n_groups()
    }
}
