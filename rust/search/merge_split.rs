//! Merge-split trials: one or two groups are merged or split, and put back unless that was a gain.
//!
//! They leave the minima that neither single moves nor plain merges can.

use super::TUNING;
use super::optimiser::Optimiser;
use super::proposer::draw_heat;
use super::split::{Guess, guess_part, is_near_miss};
use super::sweep::Offer;
use crate::math::NEGLIGIBLE;
use crate::math::random::pick;

#[derive(Clone, Copy, Debug)]
pub(super) enum MergeSplit {
    /// One group becomes two.
    Split(Guess),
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
        for _ in 0..n {
            if self.control.stopped() {
                return;
            }
            if self.state.n_slots() == self.state.n_groups() {
                self.make_room(2);
            }
            self.refresh_guide();
            let groups = self.groups();
            let group = match self.rng.bool() {
                true => pick(&mut self.rng, &groups),
                false => pick(&mut self.rng, self.state.labels()),
            };
            let kind = pick(
                &mut self.rng,
                &[
                    MergeSplit::Split(Guess::Any),
                    MergeSplit::Split(Guess::Any),
                    MergeSplit::Transfer,
                    MergeSplit::Resplit,
                    MergeSplit::Merge,
                ],
            );
            let allowance = draw_heat(temperature, &mut self.rng);
            self.try_merge_split(group, kind, allowance);
        }
    }

    pub(super) fn try_merge_split(&mut self, group: u32, kind: MergeSplit, allowance: f64) {
        let before = self.state.length();
        let mut items = self.items_in(&[group]);
        let mut homes = vec![group; items.len()];
        match kind {
            MergeSplit::Split(_) | MergeSplit::Transfer => {
                let Some(twin) = self.free_slot_beside(group).filter(|_| items.len() > 1) else {
                    return;
                };
                let guess = if let MergeSplit::Split(guess) = kind { guess } else { Guess::Any };
                self.split_between(&items, [group, twin], guess);
                if matches!(kind, MergeSplit::Transfer) && self.state.size(twin) > 0 {
                    let part = self.items_in(&[twin]);
                    if let Some(to) = self.partner(&part, 0.0, Some(group)) {
                        self.shift(&part, to);
                    }
                }
            }
            MergeSplit::Resplit | MergeSplit::Merge => {
                let Some(partner) = self.partner(&items, TUNING.partner_heat, None) else { return };
                let others = self.items_in(&[partner]);
                self.shift(&items, partner);
                homes.extend(others.iter().map(|_| partner));
                items.extend(others);
                if matches!(kind, MergeSplit::Resplit) {
                    self.split_between(&items, [partner, group], Guess::Any);
                }
            }
        }
        // A near miss may yet become a gain, once its misfits have left for other groups.
        let loss = self.state.length() - before;
        if loss.abs() > NEGLIGIBLE && is_near_miss(loss, items.len()) {
            self.settle_among(&items, Offer::Existing, TUNING.sweeps.brief);
        }
        if self.state.length() > before + allowance - NEGLIGIBLE
            || !self.range.contains(self.state.n_groups())
        {
            self.put_back(items.into_iter().zip(homes));
        }
    }

    /// Sends each member of the smallest group to the best other group, if that is a gain in all.
    /// Misfits of many groups can hold together against every single move and every merge.
    /// Returns whether the group is gone.
    pub fn try_dissolving(&mut self) -> bool {
        let smallest = self.groups().into_iter().min_by_key(|&group| self.state.size(group));
        let group = smallest.expect("there is a group");
        let usual = self.state.items.len() / self.state.n_groups();
        let is_small = self.state.size(group) as usize * TUNING.misfits <= usual;
        if !is_small || self.state.n_groups() <= self.range.least {
            return false;
        }
        let (before, items) = (self.state.length(), self.items_in(&[group]));
        self.refresh_guide();
        for &item in &items {
            self.proposer.moving.load_item(&self.state, item);
            self.proposer.list(&self.state, self.guide.as_deref(), f64::INFINITY, &mut self.rng);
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
    fn split_between(&mut self, items: &[u32], [group, free_slot]: [u32; 2], guess: Guess) {
        let part = guess_part(&self.state, items, guess, &mut self.rng);
        if part.is_empty() {
            return;
        }
        self.shift(&part, free_slot);
        let mut twins = vec![group; self.state.n_slots()];
        twins[group as usize] = free_slot;
        self.settle_among(items, Offer::Twin(&twins), TUNING.sweeps.adapting);
    }

    /// A group that `items` could well join.
    pub fn partner(&mut self, items: &[u32], temperature: f64, but: Option<u32>) -> Option<u32> {
        self.proposer.moving.load(&self.state, items);
        self.proposer.list(&self.state, self.guide.as_deref(), 1.0, &mut self.rng);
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
