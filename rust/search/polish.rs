//! The last step among vast groups, whose nodes are in place. What is left to gain lies in a few
//! groups that were split once too often or too seldom, and in the hierarchy.

use super::TUNING;
use super::merge_split::MergeSplit;
use super::optimiser::Optimiser;
use super::split::{Guess, is_near_miss};

impl Optimiser<'_> {
    /// Its work is in proportion to all that went before.
    pub fn polish(&mut self) {
        let (share, for_each_link, n_rounds) = TUNING.polish;
        let most = (share * self.work() as f64) as u64;
        self.try_likeliest_trials(most);
        self.with_hierarchy(|above| {
            let work = most.min(for_each_link * above.state.items.adjacency.n_links() as u64);
            (0..n_rounds).for_each(|_| above.kick_in_two_ways(work / n_rounds));
        });
    }

    /// Tries the merges that nearly pay, the nearest first. A group with no such partner may never have
    /// been parted from its hubs, so that is tried next. It ends after so much `work`.
    fn try_likeliest_trials(&mut self, work: u64) {
        let until = self.work() + work;
        self.make_room(TUNING.free_slots.0);
        let (mut has_partner, mut trials) = (vec![false; self.state.n_slots()], Vec::new());
        for (group, choice) in self.best_merges(&self.groups(), &self.state.by_group()) {
            let size = self.state.size(group) + self.state.size(choice.to);
            // Two groups mostly name each other.
            if !has_partner[group as usize] && is_near_miss(choice.change, size as usize) {
                (has_partner[group as usize], has_partner[choice.to as usize]) = (true, true);
                trials.push((group, MergeSplit::Merge));
            }
        }
        let alone = self.groups().into_iter().filter(|&group| !has_partner[group as usize]);
        trials.extend(alone.map(|group| (group, MergeSplit::Split(Guess::Degree))));
        for (group, kind) in trials {
            if self.state.size(group) > 0 && self.work() < until && !self.control.stopped() {
                self.try_merge_split(group, kind, 0.0);
            }
        }
    }

    /// Kicks for so much `work`, as does a copy on another thread, and goes on from the better.
    fn kick_in_two_ways(&mut self, work: u64) {
        let mut copy = Optimiser::at(self.state.clone(), self.control, self.fork_rng());
        let kick = |optimiser: &mut Self| {
            let until = optimiser.work() + work;
            while optimiser.work() < until && !optimiser.control.stopped() {
                optimiser.try_any_kick();
            }
        };
        rayon::join(|| kick(self), || kick(&mut copy));
        self.add_work(copy.work());
        self.keep_if_below(copy.state, 0.0);
    }
}
