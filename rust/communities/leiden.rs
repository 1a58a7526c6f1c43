//! One pass of the Leiden algorithm (Traag, Waltman and van Eck 2019): move, refine, aggregate.

use super::ties::{Sums, Ties};
use crate::graph::n_labels;
use crate::math::random::Rng;
use std::collections::VecDeque;

/// A smaller share of a move's weights is rounding, and chasing it could go on for ever.
const ROUNDING: f32 = 1e-4;

/// Items in sets, with the profile of each set.
struct Sets<'a> {
    ties: &'a Ties,
    resolution: f32,
    labels: Vec<u32>,
    profiles: Vec<f32>,
    sizes: Vec<u32>,
    sums: Sums,
}

/// Communities with no less modularity than `labels`, numbered in the order of their first items.
pub fn improved(ties: &Ties, labels: Vec<u32>, resolution: f64, rng: &mut Rng) -> Vec<u32> {
    let mut order: Vec<u32> = (0..ties.n_items() as u32).collect();
    let apart = order.clone();
    rng.shuffle(&mut order);
    let labels = Sets::new(ties, labels, resolution).moved(&order);
    let parts = Sets::new(ties, apart, resolution).refined(&order, &labels);
    if n_labels(&parts) == ties.n_items() {
        return labels;
    }
    let mut of_part = vec![0; n_labels(&parts)];
    parts.iter().zip(labels).for_each(|(&part, label)| of_part[part as usize] = label);
    let of_part = improved(&ties.among(&parts), of_part, resolution, rng);
    without_gaps(parts.iter().map(|&part| of_part[part as usize]).collect())
}

impl<'a> Sets<'a> {
    fn new(ties: &'a Ties, labels: Vec<u32>, resolution: f64) -> Self {
        let n = ties.n_items();
        let (profiles, sizes, sums) = (vec![0.0; n * ties.width], vec![0; n], Sums::new(n));
        let mut sets = Self { ties, resolution: resolution as f32, labels, profiles, sizes, sums };
        (0..n as u32).for_each(|item| sets.count(item, 1));
        sets
    }

    /// Puts an item into its set (`sign` 1) or takes it out (−1).
    fn count(&mut self, item: u32, sign: i32) {
        let set = self.labels[item as usize] as usize;
        let profile = self.profiles[set * self.ties.width..].iter_mut();
        profile.zip(self.ties.profile(item)).for_each(|(sum, x)| *sum += sign as f32 * x);
        self.sizes[set] = self.sizes[set].wrapping_add_signed(sign);
    }

    /// Moves an item to the best set of the neighbours that it `may_join`, or to a `free` one.
    fn offer(&mut self, item: u32, may_join: impl Fn(u32) -> bool, free: Option<u32>) -> bool {
        let (ties, own) = (self.ties, self.labels[item as usize]);
        self.count(item, -1);
        for &(other, weight) in
            ties.row(item).iter().filter(|link| link.0 != item && may_join(link.0))
        {
            self.sums.add(self.labels[other as usize], weight);
        }
        let chance = |set: u32| {
            self.resolution * ties.chance(item, &self.profiles[set as usize * ties.width..])
        };
        let mut best =
            (self.sums.get(own) * (1.0 + ROUNDING) - chance(own) * (1.0 - ROUNDING), own);
        for (set, weight) in self
            .sums
            .drain()
            .chain(free.filter(|_| self.sizes[own as usize] > 0).map(|set| (set, 0.0)))
        {
            // Chance only lowers a gain, so it need not be worked out for a lighter tie.
            let gain =
                if weight > best.0 { weight * (1.0 - ROUNDING) - chance(set) } else { best.0 };
            best = if gain > best.0 { (gain, set) } else { best };
        }
        self.labels[item as usize] = best.1;
        self.count(item, 1);
        best.1 != own
    }

    /// Each item is offered a move, and again whenever a neighbour has left for another set.
    fn moved(mut self, order: &[u32]) -> Vec<u32> {
        let (mut queue, mut waits) = (VecDeque::from(order.to_vec()), vec![true; order.len()]);
        let mut free: Vec<u32> =
            (0..order.len() as u32).filter(|&set| self.sizes[set as usize] == 0).collect();
        while let Some(item) = queue.pop_front() {
            let from = self.labels[item as usize];
            waits[item as usize] = false;
            if self.offer(item, |_| true, free.last().copied()) {
                let to = self.labels[item as usize];
                free.pop_if(|set| *set == to);
                free.extend((self.sizes[from as usize] == 0).then_some(from));
                for &(other, _) in self.ties.row(item) {
                    if self.labels[other as usize] != to
                        && !std::mem::replace(&mut waits[other as usize], true)
                    {
                        queue.push_back(other);
                    }
                }
            }
        }
        without_gaps(self.labels)
    }

    /// Each item that is still alone joins a part of its own community.
    fn refined(mut self, order: &[u32], communities: &[u32]) -> Vec<u32> {
        for &item in order {
            if self.sizes[self.labels[item as usize] as usize] == 1 {
                self.offer(
                    item,
                    |other| communities[other as usize] == communities[item as usize],
                    None,
                );
            }
        }
        without_gaps(self.labels)
    }
}

fn without_gaps(mut labels: Vec<u32>) -> Vec<u32> {
    let (mut numbers, mut unused) = (vec![None; n_labels(&labels)], 0);
    for label in &mut labels {
        *label = *numbers[*label as usize].get_or_insert(unused);
        unused = unused.max(*label + 1);
    }
    labels
}
