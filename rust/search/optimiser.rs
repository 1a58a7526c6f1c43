//! An optimiser: a state, and all that the moves of the search need to change it.

use super::kin::Kin;
use super::proposer::{Guide, Proposer};
use super::tuning::*;
use crate::control::Control;
use crate::math::random::Rng;
use crate::state::{Items, Members, State, is_large};

/// The least and the greatest number of groups allowed.
#[derive(Clone, Copy, Debug)]
pub struct GroupRange {
    pub least: usize,
    pub most: usize,
}

impl GroupRange {
    pub const ANY: Self = Self { least: 1, most: usize::MAX };

    pub fn contains(self, n_groups: usize) -> bool {
        (self.least..=self.most).contains(&n_groups)
    }
}

pub struct Optimiser<'a> {
    pub state: State<'a>,
    pub range: GroupRange,
    pub control: &'a Control,
    pub rng: Rng,
    pub proposer: Proposer,
    /// Whether the groups are so faint that they take many sweeps to show.
    pub is_patient: bool,
    pub(super) guide: Guide,
    /// The work after which a new guide will have paid for itself.
    guide_due: u64,
}

impl<'a> Optimiser<'a> {
    pub fn new(items: &'a Items, partitions: &[Vec<u32>], control: &'a Control, rng: Rng) -> Self {
        Self::at(State::new(items, partitions, 0), control, rng)
    }

    /// At a `state` that has just been counted.
    pub(super) fn at(state: State<'a>, control: &'a Control, rng: Rng) -> Self {
        let (range, proposer) = (GroupRange::ANY, Proposer::default());
        let mut optimiser = Self {
            state,
            range,
            control,
            rng,
            proposer,
            is_patient: false,
            guide: Guide::default(),
            guide_due: 0,
        };
        optimiser.count_rebuilding();
        optimiser
    }

    /// The time spent so far, in units that are the same on any machine and any threads.
    pub fn work(&self) -> u64 {
        self.proposer.moving.work
    }

    pub fn add_work(&mut self, work: u64) {
        self.proposer.moving.work += work;
    }

    pub(super) fn count_rebuilding(&mut self) {
        let adjacency = &self.state.items.adjacency;
        self.add_work(200 + (adjacency.n_links() + 2 * adjacency.n_items()) as u64);
    }

    /// Takes up another state of the same items.
    pub fn set_state(&mut self, state: State<'a>) {
        self.state = state;
        (self.guide, self.guide_due) = Default::default();
    }

    /// Replaces the levels above the groups, as `State::set_hierarchy` does.
    pub fn set_hierarchy(&mut self, hierarchy: &[Vec<u32>]) {
        self.state.set_hierarchy(hierarchy, 0);
        self.guide.kin = Kin::new(&self.state);
    }

    /// Starts again from `partitions`, with `spare` free slots for groups.
    pub fn reset(&mut self, partitions: &[Vec<u32>], spare: usize) {
        self.set_state(self.state.anew(partitions, spare));
        self.count_rebuilding();
    }

    /// Sees to it that `wanted` slots are free, and not many more: they slow everything down.
    pub fn make_room(&mut self, wanted: usize) {
        let free = self.state.n_slots() - self.state.n_groups();
        let slack = 3 + self.state.n_groups() / 8;
        if (free < wanted || free > wanted + 2 * slack) && !self.control.stopped() {
            self.reset(&self.state.partitions(), wanted + slack / 2);
        }
    }

    /// Whether its items are the groups of a level below.
    pub fn is_upper(&self) -> bool {
        matches!(self.state.members(), Members::Groups)
    }

    /// Opens no group yet, but returns a free slot that would be a sibling of `group`.
    pub fn free_slot_beside(&mut self, group: u32) -> Option<u32> {
        let level = &self.state.levels()[0];
        let slot = level.free_slot()?;
        self.state.set_parent(0, slot, level.parents[group as usize]);
        Some(slot)
    }

    /// Builds the guide anew, unless that has taken its share of the time already.
    pub fn refresh_guide(&mut self) {
        if self.work() >= self.guide_due && !self.control.stopped() {
            self.guide = Guide::default(); // two tables at once would be the peak of memory
            self.guide = Guide::new(&self.state);
            let work = self.guide.table.as_ref().map_or(self.state.n_slots() as u64, |it| it.work);
            self.add_work(work);
            // Much of a table is built by one thread, and large counts drift slowly.
            let adjacency = &self.state.items.adjacency;
            let is_dear = is_large(adjacency) && self.guide.table.is_some();
            let pause = if is_dear { 2 * adjacency.n_links() as u64 } else { 0 };
            self.guide_due = self.work() + TABLE_USES.count() as u64 * work + pause;
        }
    }

    pub fn groups(&self) -> Vec<u32> {
        self.state.levels()[0].groups().collect()
    }

    pub fn all_items(&self) -> Vec<u32> {
        (0..self.state.items.len() as u32).collect()
    }

    /// The items of some groups, ascending.
    pub fn items_in(&mut self, groups: &[u32]) -> Vec<u32> {
        self.add_work(self.state.items.len() as u64 / 12);
        let mut is_chosen = vec![false; self.state.n_slots()];
        groups.iter().for_each(|&group| is_chosen[group as usize] = true);
        let labels = (0..).zip(self.state.labels());
        labels.filter_map(|(item, &label)| is_chosen[label as usize].then_some(item)).collect()
    }

    /// The items in each slot, as lists that can change.
    pub fn members(&mut self) -> Vec<Vec<u32>> {
        self.add_work(self.state.items.len() as u64 / 2);
        let by_group = self.state.by_group();
        (0..self.state.n_slots() as u32).map(|slot| by_group.get(slot).to_vec()).collect()
    }

    pub fn shift(&mut self, items: &[u32], to: u32) -> f64 {
        self.state.shift(&mut self.proposer.moving, items, to)
    }

    pub fn fork_rng(&mut self) -> Rng {
        Rng::with_seed(self.rng.u64(..))
    }
}
