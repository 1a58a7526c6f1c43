//! Numbers the groups of all draws alike, so that a node's groups can be counted across them.
//!
//! Each draw in turn is matched to the votes of the others, as in Peixoto (2021), "Revealing
//! consensus and dissensus between network partitions".

use crate::graph::{Buckets, n_labels};
use crate::math::changed;
use std::cmp::Reverse;

const PASSES: usize = 3;

/// For each node, (label, the draws that give it that label).
struct Votes(Vec<Vec<(u32, u32)>>);

impl Votes {
    fn cast(&mut self, groups: &[u32], labels: &[u32], by: i32) {
        for (votes, &group) in self.0.iter_mut().zip(groups) {
            let label = labels[group as usize];
            match votes.iter_mut().find(|vote| vote.0 == label) {
                Some(vote) => vote.1 = changed(vote.1, by),
                None => votes.push((label, 1)),
            }
        }
    }

    /// A distinct label for each group: the pairs with most votes first, and for the groups left
    /// over the first free labels from `fresh` on.
    fn matched(&self, groups: &[u32], fresh: u32) -> Vec<u32> {
        let n_groups = n_labels(groups);
        let members = Buckets::new(groups, n_groups);
        let (mut pairs, mut sums, mut seen) = (Vec::new(), Vec::<u64>::new(), Vec::new());
        for group in 0..n_groups as u32 {
            let votes = members.get(group).iter().flat_map(|&node| &self.0[node as usize]);
            for &(label, draws) in votes.filter(|vote| vote.1 > 0) {
                sums.resize(sums.len().max(label as usize + 1), 0);
                if sums[label as usize] == 0 {
                    seen.push(label);
                }
                sums[label as usize] += u64::from(draws);
            }
            let mut take = |label: u32| Reverse(std::mem::take(&mut sums[label as usize]));
            pairs.extend(seen.drain(..).map(|label| (take(label), group, label)));
        }
        pairs.sort_unstable();
        let mut labels = vec![None; n_groups];
        let mut is_taken = vec![false; sums.len().max(fresh as usize) + n_groups];
        for (_, group, label) in pairs {
            if labels[group as usize].is_none() && !is_taken[label as usize] {
                (labels[group as usize], is_taken[label as usize]) = (Some(label), true);
            }
        }
        let mut free = (fresh..).filter(|&label| !is_taken[label as usize]);
        labels.iter().filter_map(|label| label.or_else(|| free.next())).collect()
    }
}

/// For each draw, the label of each of its groups. Groups like those of `reference` get their
/// numbers, and the others higher ones.
pub fn align(draws: &[&[u32]], reference: &[u32], has_time: impl Fn() -> bool) -> Vec<Vec<u32>> {
    let fresh = n_labels(reference) as u32;
    let mut votes = Votes(reference.iter().map(|&group| vec![(group, 1)]).collect());
    let mut labels = vec![Vec::new(); draws.len()];
    for pass in (0..PASSES).take_while(|&pass| pass == 0 || has_time()) {
        for (groups, labels) in draws.iter().zip(&mut labels) {
            if pass > 0 {
                votes.cast(groups, labels, -1);
            }
            *labels = votes.matched(groups, fresh);
            votes.cast(groups, labels, 1);
        }
    }
    // The votes may have drifted from the reference: give its numbers to the labels most like it.
    let like_reference = votes.matched(reference, fresh);
    let mut name =
        vec![None; labels.iter().chain([&like_reference]).map(|l| n_labels(l)).max().unwrap_or(0)];
    (0..).zip(like_reference).for_each(|(group, label)| name[label as usize] = Some(group));
    let mut unnamed = fresh..;
    for label in labels.iter_mut().flatten() {
        let name = &mut name[*label as usize];
        *name = name.or_else(|| unnamed.next());
        *label = name.unwrap_or(*label);
    }
    labels
}
