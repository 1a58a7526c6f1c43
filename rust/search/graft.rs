//! Grafts: one branch of another state's hierarchy replaces the groups of its items.
//!
//! A state that is longer as a whole is often shorter in some part.

use super::TUNING;
use super::optimiser::Optimiser;
use crate::graph::n_labels;
use crate::state::Partitions;

impl Optimiser<'_> {
    /// Tries some random branches of `donor`, and keeps those that pay.
    pub fn try_grafts(&mut self, donor: &Partitions) {
        let is_dear = self.state.n_groups() >= TUNING.many_groups;
        for _ in 0..TUNING.grafts.0[usize::from(is_dear)] {
            let own = self.state.partitions();
            let n_levels = own.len().min(donor.len());
            if self.control.stopped() || n_levels < 2 {
                return;
            }
            let before = self.state.clone();
            let lowest = n_levels.saturating_sub(TUNING.grafts.1).max(1);
            let height = self.rng.usize(lowest..n_levels);
            let item = self.rng.usize(..donor[0].len());
            self.reset(&grafted(own, donor, item, height), 0);
            self.make_room(1);
            self.settle(TUNING.sweeps.short);
            self.tend_hierarchy();
            self.descend();
            self.keep_if_below(before, 0.0);
        }
    }
}

/// `own` with the branch of `donor` that holds `item`, up to the level `height`. The branch hangs
/// where the item hung. Its groups take new numbers, which leaves gaps.
fn grafted(mut own: Partitions, donor: &Partitions, item: usize, height: usize) -> Partitions {
    let ancestor = |levels: &[Vec<u32>], item| levels.iter().fold(item, |x, up| up[x] as usize);
    let stem = ancestor(&donor[..=height], item);
    if own.len() > height + 1 {
        let fork = ancestor(&own[..=height + 1], item) as u32;
        own[height + 1].extend(std::iter::repeat_n(fork, n_labels(&donor[height])));
    }
    for (parents, donated) in own[1..=height].iter_mut().zip(&donor[1..]) {
        let first = n_labels(parents) as u32;
        parents.extend(donated.iter().map(|parent| first + parent));
    }
    let first = n_labels(&own[0]) as u32;
    for (item, label) in own[0].iter_mut().enumerate() {
        if ancestor(&donor[..=height], item) == stem {
            *label = first + donor[0][item];
        }
    }
    own
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_branch_brings_its_groups_and_hangs_where_its_item_hung() {
        let own = vec![vec![0, 0, 1, 1, 2, 2], vec![0, 1, 2], vec![0, 1, 1]];
        let donor = vec![vec![0, 0, 0, 1, 2, 2], vec![0, 1, 1]];
        let expected = [vec![0, 0, 1, 4, 5, 5], vec![0, 1, 2, 3, 4, 4], vec![0, 1, 1, 1, 1]];
        assert_eq!(grafted(own, &donor, 4, 1), expected);
    }
}
