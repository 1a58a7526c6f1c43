//! The counts of a planted partition: each group's edges within, beside what chance would give it.

use super::activity::{MovingProfile, Profiles, sums};
use super::{ALONG, Level};
use crate::graph::{Activity, Channels, Link};
use crate::objective::assortative::is_community;
use crate::objective::{Objective, Terms};

/// Some of a bin's edges, and their share by chance.
#[derive(Clone, Copy, Default)]
struct Class {
    count: u64,
    chance: f64,
}

#[derive(Clone)]
pub struct Planted<'a> {
    objective: Objective,
    channels: Channels,
    profiles: Profiles<'a>,
    /// By slot and bin.
    within: Vec<Class>,
    /// For each bin, its edges; and those that are in no community.
    bins: Vec<(u64, Class)>,
}

impl<'a> Planted<'a> {
    pub fn new(
        objective: Objective,
        activity: &'a Activity,
        level: &Level,
        labels: &[u32],
    ) -> Self {
        let (channels, profiles) =
            (level.channels, Profiles::new(objective, activity, level, labels));
        let mut bins = vec![(0, Class { count: 0, chance: 1.0 }); channels.n_bins];
        level.for_each_block(|bin, _, _, count| bins[bin as usize].0 += u64::from(count));
        bins.iter_mut().for_each(|(n_edges, rest)| rest.count = *n_edges);
        let within = vec![Class::default(); level.sizes.len() * channels.n_bins];
        let mut planted = Self { objective, channels, profiles, within, bins };
        for (group, bin) in
            level.groups().flat_map(|group| (0..channels.n_bins).map(move |bin| (group, bin)))
        {
            let count = level.counts.get(group, channels.outward(bin as u32), group).into();
            planted.set(group, bin, planted.class(bin, count, planted.profiles.of(group)));
        }
        planted
    }

    #[inline]
    fn class(&self, bin: usize, count: u64, profile: &[f64]) -> Class {
        let facing = self.profiles.facing(self.channels.outward(bin as u32), profile, profile);
        let ends = (self.bins[bin].0 << u32::from(!self.channels.directed)).max(1) as f64;
        Class { count, chance: sums(facing)[0] / (ends * ends) }
    }

    /// The part of a group's class that is not among the rest: all or none.
    #[inline]
    fn own(&self, bin: usize, class: Class) -> Class {
        let has_own = is_community(class.count, class.chance, self.bins[bin].0);
        if has_own { class } else { Class::default() }
    }

    #[inline]
    fn of(&self, group: u32, bin: usize) -> Class {
        self.within[group as usize * self.bins.len() + bin]
    }

    #[inline]
    fn cost(&self, class: Class) -> Terms {
        self.objective.class(class.count, class.chance)
    }

    fn set(&mut self, group: u32, bin: usize, class: Class) {
        let (old, new) = (self.own(bin, self.of(group, bin)), self.own(bin, class));
        self.bins[bin].1 =
            self.bins[bin].1.exchanged([old, Class::default()], [new, Class::default()]);
        self.within[group as usize * self.bins.len() + bin] = class;
    }

    pub fn terms(&self, level: &Level) -> Terms {
        let of_bin = |(bin, &(n_edges, rest)): (usize, &(u64, Class))| {
            let own = level.groups().map(|group| self.cost(self.own(bin, self.of(group, bin))));
            own.sum::<Terms>() + self.cost(rest) + self.objective.classes(n_edges, level.n_groups)
        };
        self.bins.iter().enumerate().map(of_bin).sum()
    }

    /// Visits each bin in which a move has an edge, with its two groups' classes after it.
    #[inline]
    fn after(
        &self,
        tally: &[Link],
        moving: &mut MovingProfile,
        groups: [u32; 2],
        mut visit: impl FnMut(usize, [Class; 2]),
    ) {
        let (profiles, bin_of) =
            (self.profiles.after(moving, groups), |link: &Link| self.channels.bin(link.channel));
        for links in tally.chunk_by(|a, b| bin_of(a) == bin_of(b)) {
            let bin = bin_of(&links[0]) as usize;
            let to = |group| {
                let inside = links.iter().filter(|link| link.other == group || link.other == ALONG);
                inside.map(|link| u64::from(link.weight)).sum::<u64>()
            };
            let left = self.of(groups[0], bin).count - to(groups[0]);
            let joined = self.of(groups[1], bin).count + to(groups[1]);
            visit(
                bin,
                [self.class(bin, left, &profiles[0]), self.class(bin, joined, &profiles[1])],
            );
        }
    }

    /// The change in `terms` under a move that takes the groups from one number to another.
    #[inline(never)]
    pub fn change(
        &self,
        tally: &[Link],
        moving: &mut MovingProfile,
        groups: [u32; 2],
        n_groups: [u32; 2],
    ) -> f64 {
        let mut nats = 0.0;
        self.after(tally, moving, groups, |bin, [left, joined]| {
            let old =
                [self.own(bin, self.of(groups[0], bin)), self.own(bin, self.of(groups[1], bin))];
            let (new, rest) = ([self.own(bin, left), self.own(bin, joined)], self.bins[bin].1);
            nats += (self.cost(new[0]) + self.cost(new[1]) + self.cost(rest.exchanged(old, new)))
                .total()
                - (self.cost(old[0]) + self.cost(old[1]) + self.cost(rest)).total();
        });
        for &(n_edges, _) in self.bins.iter().filter(|_| n_groups[0] != n_groups[1]) {
            let [old, new] = n_groups.map(|n| self.objective.classes(n_edges, n).total());
            nats += new - old;
        }
        nats
    }

    pub fn apply(&mut self, tally: &[Link], moving: &mut MovingProfile, groups: [u32; 2]) {
        let mut changed = Vec::new();
        self.after(tally, moving, groups, |bin, classes| changed.push((bin, classes)));
        for (bin, [left, joined]) in changed {
            self.set(groups[0], bin, left);
            self.set(groups[1], bin, joined);
        }
        self.profiles.apply(moving, groups);
    }
}

impl Class {
    /// The rest of a bin, once the `old` classes have returned to it and the `new` have left.
    #[inline]
    fn exchanged(self, old: [Self; 2], new: [Self; 2]) -> Self {
        Self {
            count: (self.count.wrapping_add(old[0].count + old[1].count))
                .wrapping_sub(new[0].count + new[1].count),
            chance: self.chance + (old[0].chance + old[1].chance) - (new[0].chance + new[1].chance),
        }
    }
}
