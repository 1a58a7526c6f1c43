//! Merge-split trials: one or two groups are merged or split, and put back unless that was a gain.
//!
//! They leave the minima that neither single moves nor plain merges can.

use super::optimiser::Optimiser;
use super::proposer::draw_heat;
use super::split::{Guess, guess_part, is_near_miss};
use super::sweep::Offer;
use super::tuning::*;
use crate::math::NEGLIGIBLE;
use crate::math::random::pick;

#[derive(Clone, Copy, Debug)]
enum MergeSplit {
    /// One group becomes two.
    Split,
    /// One group becomes two, and one of them joins another.
    Transfer,
    /// Two groups become one, and then two again.
    Resplit,
    /// Two groups become one, which its misfits leave.
    Merge,
}

impl Optimiser<'_> {
    /// Makes `n` trials at random groups.
    pub fn try_merge_splits(&mut self, n: usize) {
        self.try_heated_merge_splits(n, 0.0);
    }

    /// The same, but losses of about `temperature` are kept too.
    pub fn try_heated_merge_splits(&mut self, n: usize, temperature: f64) {
        use MergeSplit::*;
        let mut members: Vec<Vec<u32>> = Vec::new();
        for _ in (0..n).take_while(|_| !self.control.stopped()) {
            if members.is_empty() || self.state.n_slots() == self.state.n_groups() {
                self.make_room(2);
                members = self.members();
            }
            self.refresh_guide();
            // Half the trials go by groups, and half by their members.
            let slot = self.rng.u32(..self.state.n_slots() as u32);
            let is_by_group = self.state.size(slot) > 0 && self.rng.bool();
            let group = if is_by_group { slot } else { pick(&mut self.rng, self.state.labels()) };
            let kind = pick(&mut self.rng, &[Split, Split, Transfer, Resplit, Merge]);
            let allowance = draw_heat(temperature, &mut self.rng);
            self.try_merge_split(group, kind, allowance, &mut members);
        }
    }

    /// `members` has the items of each slot, before and after.
    fn try_merge_split(
        &mut self,
        group: u32,
        kind: MergeSplit,
        allowance: f64,
        members: &mut [Vec<u32>],
    ) {
        let before = self.state.length();
        let mut items = members[group as usize].clone();
        let mut homes = vec![group; items.len()];
        match kind {
            MergeSplit::Split | MergeSplit::Transfer => {
                let Some(twin) = self.free_slot_beside(group).filter(|_| items.len() > 1) else {
                    return;
                };
                self.split_between(&items, [group, twin]);
                if matches!(kind, MergeSplit::Transfer) && self.state.size(twin) > 0 {
                    let mut part = items.clone();
                    part.retain(|&item| self.state.labels()[item as usize] == twin);
                    if let Some(to) = self.partner(&part, 0.0, Some(group)) {
                        self.shift(&part, to);
                    }
                }
            }
            MergeSplit::Resplit | MergeSplit::Merge => {
                let Some(partner) = self.partner(&items, PARTNER_HEAT.get(), None) else { return };
                self.shift(&items, partner);
                items.extend(&members[partner as usize]);
                homes.resize(items.len(), partner);
                if matches!(kind, MergeSplit::Resplit) {
                    self.split_between(&items, [partner, group]);
                }
            }
        }
        // A near miss may yet become a gain, once its misfits have left for other groups.
        let loss = self.state.length() - before;
        if loss.abs() > NEGLIGIBLE && is_near_miss(loss, items.len()) {
            self.settle_among(&items, Offer::Existing, SWEEPS.count() / 2);
        }
        if self.state.length() > before + allowance - NEGLIGIBLE
            || !self.range.contains(self.state.n_groups())
        {
            return self.put_back(items.into_iter().zip(homes));
        }
        homes.iter().for_each(|&home| members[home as usize].clear());
        items
            .iter()
            .for_each(|&item| members[self.state.labels()[item as usize] as usize].push(item));
    }

    /// Sends each member of the smallest group to the best other group, if that is a gain in all.
    /// Misfits of many groups can hold together against every single move and every merge.
    /// Returns whether the group is gone.
    pub fn try_dissolving(&mut self) -> bool {
        let smallest = self.groups().into_iter().min_by_key(|&group| self.state.size(group));
        let (group, before) = (smallest.expect("there is a group"), self.state.length());
        let usual = self.state.items.len() / self.state.n_groups();
        if 2 * self.state.size(group) as usize > usual || self.state.n_groups() <= self.range.least
        {
            return false;
        }
        self.refresh_guide();
        let items = self.items_in(&[group]);
        for &item in &items {
            self.proposer.moving.load_item(&self.state, item);
            self.proposer.list(&self.state, &self.guide, f64::INFINITY, &mut self.rng);
            if let Some(choice) = self.proposer.choose(&self.state, 0.0, &mut self.rng) {
                self.state.apply(&mut self.proposer.moving, choice.to, choice.change);
            }
        }
        if self.state.length() > before - NEGLIGIBLE {
            self.put_back(items.into_iter().map(|item| (item, group)));
        }
        self.state.size(group) == 0
    }

    /// Splits `items`, which are all of the first group, between it and a free slot.
    fn split_between(&mut self, items: &[u32], [group, free_slot]: [u32; 2]) {
        self.count_guessing(items.len());
        let part = guess_part(&self.state, items, Guess::Any, &mut self.rng);
        if part.is_empty() {
            return;
        }
        self.shift(&part, free_slot);
        self.settle_among(items, Offer::Between([group, free_slot]), SWEEPS.count());
    }

    /// A group that `items` could well join.
    pub fn partner(&mut self, items: &[u32], temperature: f64, but: Option<u32>) -> Option<u32> {
        self.proposer.moving.load(&self.state, items);
        self.proposer.list(&self.state, &self.guide, 1.0, &mut self.rng);
        self.proposer.unlist(but);
        self.proposer.choose(&self.state, temperature, &mut self.rng).map(|choice| choice.to)
    }

    /// Returns each item to its slot in `homes`, as (item, slot), and those of a kind together.
    pub fn put_back(&mut self, homes: impl Iterator<Item = (u32, u32)>) {
        let trip = |(item, home): (u32, u32)| (self.state.labels()[item as usize], home, item);
        let mut trips: Vec<_> = homes.map(trip).filter(|trip| trip.0 != trip.1).collect();
        trips.sort_unstable();
        for together in trips.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let items: Vec<u32> = together.iter().map(|trip| trip.2).collect();
            self.shift(&items, together[0].1);
        }
    }
}
