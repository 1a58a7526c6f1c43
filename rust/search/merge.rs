//! Merges: whole groups join the group that suits them best.

use super::optimiser::Optimiser;
use super::proposer::{Choice, Proposer};
use crate::graph::Buckets;
use crate::math::NEGLIGIBLE;
use crate::math::random::stream;
use crate::state::least_share;
use rayon::prelude::*;

impl Optimiser<'_> {
    /// Merges while that shortens the description, and returns whether it did.
    pub fn merge_while_it_pays(&mut self) -> bool {
        let before = self.state.n_groups();
        while self.merge_round(self.range.least, false).pow(2) > self.state.n_groups() / 4 {}
        self.state.n_groups() < before
    }

    /// Makes the cheapest merges, whatever they cost, until `target` groups are left.
    pub fn merge_down_to(&mut self, target: usize) {
        let target = target.max(self.state.items.rules.least_groups());
        while self.state.n_groups() > target && !self.control.stopped() {
            self.merge_round(target, true);
        }
    }

    /// Finds the best merge of each group, and makes them in order. Returns how many were made.
    fn merge_round(&mut self, target: usize, forced: bool) -> usize {
        let before = self.state.n_groups();
        if before <= target || self.control.stopped() {
            return 0;
        }
        let by_group = self.state.by_group();
        let merges = self.best_merges(&self.groups(), &by_group);
        let mut members = self.members();
        // Two groups often name each other, so the list must be longer than the merges wanted.
        let last = merges.get(((before - target) * 3 / 2).min(merges.len().saturating_sub(1)));
        let limit = match last {
            Some((_, choice)) if forced => choice.change + NEGLIGIBLE,
            _ => -NEGLIGIBLE,
        };
        let mut merged_into: Vec<u32> = (0..members.len() as u32).collect();
        for (group, choice) in merges {
            if self.state.n_groups() <= target || choice.change > limit || self.control.stopped() {
                break;
            }
            let mut to = choice.to;
            while merged_into[to as usize] != to {
                to = merged_into[to as usize];
            }
            // A group that has just grown is weighed again in the next round. Otherwise the
            // first to grow would swallow the rest.
            let has_grown = |group: u32| members[group as usize].len() > by_group.get(group).len();
            if to == group || has_grown(group) {
                continue;
            }
            let moving = &mut self.proposer.moving;
            moving.load(&self.state, &members[group as usize]);
            let change = self.state.change(moving, to);
            if change <= limit || forced && !has_grown(to) {
                self.state.apply(moving, to, change);
                merged_into[group as usize] = to;
                let items = std::mem::take(&mut members[group as usize]);
                members[to as usize].extend(items);
            }
        }
        before - self.state.n_groups()
    }

    /// Each group with its best merge, the cheapest first.
    fn best_merges(&mut self, groups: &[u32], members: &Buckets) -> Vec<(u32, Choice)> {
        self.refresh_guide();
        let key = self.rng.u64(..);
        let (state, guide, control) = (&self.state, &self.guide, self.control);
        let weigh = |proposer: &mut Proposer, &group: &u32| {
            if control.stopped() {
                return (None, 0);
            }
            let (rng, work_before) = (&mut stream(key, group.into()), proposer.moving.work);
            proposer.moving.load(state, members.get(group));
            proposer.list(state, guide, 1.0, rng);
            proposer.list_kin(state, guide, rng);
            let choice = proposer.choose(state, 0.0, rng).map(|choice| (group, choice));
            (choice, proposer.moving.work - work_before)
        };
        let tasks = groups.par_iter().with_min_len(least_share(&state.items.adjacency));
        let (merges, work): (Vec<_>, Vec<u64>) = tasks.map_init(Proposer::default, weigh).unzip();
        self.add_work(work.iter().sum());
        let mut merges: Vec<_> = merges.into_iter().flatten().collect();
        merges.sort_by(|a, b| a.1.change.total_cmp(&b.1.change));
        merges
    }
}
