//! When each group is active, and so how often chance alone would make two groups meet.

use super::tally::{BlockChange, for_each_block_change};
use super::{Level, Tangent};
use crate::graph::{Activity, Channels, Link};
use crate::objective::{Objective, Terms};
use std::sync::Arc;

#[derive(Clone)]
pub struct Profiles<'a> {
    objective: Objective,
    channels: Channels,
    pub activity: &'a Activity,
    /// A profile for each slot, end to end.
    ends: Vec<f64>,
    pub tangent: Option<Arc<Tangent>>,
}

/// The profile of whatever moves, and room for those of its two groups after the move.
#[derive(Default)]
pub struct MovingProfile {
    pub ends: Vec<f64>,
    after: [Vec<f64>; 2],
    shares: [Vec<f64>; 2],
}

impl MovingProfile {
    pub fn load(&mut self, activity: &Activity, items: &[u32]) {
        self.ends.clear();
        self.ends.resize(activity.width(), 0.0);
        items.iter().for_each(|&item| activity.add_to(&mut self.ends, item));
    }
}

impl<'a> Profiles<'a> {
    pub fn new(
        objective: Objective,
        activity: &'a Activity,
        level: &Level,
        labels: &[u32],
    ) -> Self {
        let width = activity.width();
        let mut ends = vec![0.0; level.sizes.len() * width];
        for (item, &group) in (0..).zip(labels) {
            activity.add_to(&mut ends[group as usize * width..], item);
        }
        Self { objective, channels: level.channels, activity, ends, tangent: None }
    }

    #[inline]
    pub fn of(&self, group: u32) -> &[f64] {
        &self.ends[group as usize * self.activity.width()..][..self.activity.width()]
    }

    /// The parts of two profiles that meet in a channel of the first, and their columns' rarity.
    #[inline]
    pub fn facing<'p>(&'p self, channel: u32, own: &'p [f64], other: &'p [f64]) -> [&'p [f64]; 3] {
        let (channels, bin) = (self.channels, self.channels.bin(channel));
        let part = |channel| self.activity.part(bin, channels.side(channel));
        let rarity = &self.activity.rarity[self.activity.part(bin, 0)];
        [&own[part(channel)], &other[part(channels.opposite(channel))], rarity]
    }

    /// X_rs over what it would be in one window; 1 for groups that never meet.
    #[inline]
    pub fn ratio(&self, channel: u32, own: &[f64], other: &[f64]) -> f64 {
        let [meetings, own, other] = sums(self.facing(channel, own, other));
        if meetings > 0.0 { meetings / (own * other) } else { 1.0 }
    }

    pub fn terms(&self, level: &Level) -> Terms {
        let mut terms = Terms::NONE;
        level.for_each_block(|bin, r, s, count| {
            let ratio = self.ratio(self.channels.outward(bin), self.of(r), self.of(s));
            terms += self.objective.overlap(count.into(), ratio);
        });
        terms
    }

    /// The profiles of two groups after a move from the first to the second.
    #[inline]
    pub fn after<'m>(&self, moving: &'m mut MovingProfile, groups: [u32; 2]) -> &'m [Vec<f64>; 2] {
        for ((after, group), sign) in moving.after.iter_mut().zip(groups).zip([-1.0, 1.0]) {
            after.clear();
            after.extend(self.of(group).iter().zip(&moving.ends).map(|(had, by)| had + sign * by));
        }
        &moving.after
    }

    /// The change in `terms` under a move, and the work that it took. It is reckoned in two parts:
    /// the profiles change under the old counts, and then the counts change.
    #[inline(never)]
    pub fn change(
        &self,
        level: &Level,
        tally: &[Link],
        moving: &mut MovingProfile,
        groups: [u32; 2],
    ) -> (f64, u64) {
        let (mut nats, mut n_blocks) = (0.0, 2 * tally.len() as u64);
        self.after(moving, groups);
        let after = |group: u32| match groups.iter().position(|&moved| moved == group) {
            Some(which) => &moving.after[which][..],
            None => self.of(group),
        };
        for group in groups {
            let (old, new, shares) = (self.of(group), after(group), &mut moving.shares);
            let mut shares_of = None;
            level.for_each_block_of(group, |channel, other, count| {
                let [old, theirs, rarity] = self.facing(channel, old, self.of(other));
                let was_met = [group, other] == [groups[1], groups[0]];
                if was_met || rarity.is_empty() {
                    return;
                }
                let ratio = if groups.contains(&other) {
                    self.ratio(channel, new, after(other))
                        / self.ratio(channel, self.of(group), self.of(other))
                } else {
                    if shares_of.replace(channel) != Some(channel) {
                        fill_shares(shares, [old, self.facing(channel, new, new)[0]], rarity);
                    }
                    let [before, now] = [dot(&shares[0], theirs), dot(&shares[1], theirs)];
                    if now > 0.0 { now / before } else { theirs.iter().sum::<f64>() / before }
                };
                nats += self.objective.overlap(count.into(), ratio).total();
                n_blocks += 1;
            });
        }
        for_each_block_change(self.channels, tally, groups, |change| {
            let BlockChange { channel, group, other, by } = change;
            let ratio = self.ratio(channel, after(group), after(other));
            nats += self.objective.overlap(by.into(), ratio).total();
        });
        (nats, n_blocks * self.work_of_block())
    }

    /// The time that one `ratio` takes, in the units of `Move::work`.
    pub fn work_of_block(&self) -> u64 {
        2 + (self.activity.rarity.len() / self.channels.n_bins / 16) as u64
    }

    pub fn apply(&mut self, moving: &MovingProfile, groups: [u32; 2]) {
        for (group, sign) in groups.into_iter().zip([-1.0, 1.0]) {
            let ends = &mut self.ends[group as usize * self.activity.width()..];
            ends.iter_mut().zip(&moving.ends).for_each(|(ends, by)| *ends += sign * by);
        }
    }
}

/// A group's share of its ends in each column, times that column's rarity: before and after a move.
#[inline]
fn fill_shares(shares: &mut [Vec<f64>; 2], ends: [&[f64]; 2], rarity: &[f64]) {
    for (shares, ends) in shares.iter_mut().zip(ends) {
        let each = 1.0 / ends.iter().sum::<f64>().max(1.0);
        shares.clear();
        shares.extend(ends.iter().zip(rarity).map(|(ends, rarity)| ends * rarity * each));
    }
}

#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut lanes = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|lane| lanes[lane] += a[lane] * b[lane]);
    }
    lanes.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// Σ a b c, Σ a and Σ b, in lanes that the compiler can vectorise.
#[inline]
pub fn sums([a, b, c]: [&[f64]; 3]) -> [f64; 3] {
    const LANES: usize = 4;
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let (c, c_rest) = c.as_chunks::<LANES>();
    let mut lanes = [[0.0; LANES]; 3];
    for ((a, b), c) in a.iter().zip(b).zip(c) {
        for lane in 0..LANES {
            lanes[0][lane] += a[lane] * b[lane] * c[lane];
            lanes[1][lane] += a[lane];
            lanes[2][lane] += b[lane];
        }
    }
    let rest = a_rest.iter().zip(b_rest).zip(c_rest);
    rest.fold(lanes.map(|lanes| lanes.iter().sum()), |[abc, of_a, of_b], ((a, b), c)| {
        [abc + a * b * c, of_a + a, of_b + b]
    })
}
