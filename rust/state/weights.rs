//! The residuals of the weights, added up by block.

use super::rows::Rows;
use super::tally::{ALONG, BlockChange, for_each_change};
use crate::graph::{Buckets, WeightLink, WeightRows};
use crate::math::packed;
use crate::objective::weights::Residuals;
use crate::objective::{Objective, Terms};
use rustc_hash::FxHashMap;

#[derive(Clone)]
pub struct WeightSums<'a> {
    objective: Objective,
    pub rows: &'a WeightRows,
    /// As `Level::counts`: each block stands in the rows of both its groups.
    pub blocks: Rows<Residuals>,
    n_slots: usize,
}

/// The residuals of whatever moves, by channel and by the group at the other end.
#[derive(Default)]
pub struct WeightTally {
    pub links: Vec<WeightLink>,
    /// For each group, where in `links` it was last put.
    places: Vec<u32>,
    sums: FxHashMap<u64, Residuals>,
}

impl WeightTally {
    pub fn load_item(&mut self, sums: &WeightSums, labels: &[u32], item: u32) {
        self.places.resize(sums.n_slots, 0);
        self.links.clear();
        for &WeightLink { channel, other, residuals } in sums.rows.row(item) {
            let other = labels[other as usize];
            let place = &mut self.places[other as usize];
            match self.links.get_mut(*place as usize) {
                Some(link) if (link.channel, link.other) == (channel, other) => {
                    link.residuals = link.residuals + residuals;
                }
                _ => {
                    *place = self.links.len() as u32;
                    self.links.push(WeightLink { channel, other, residuals });
                }
            }
        }
    }

    pub fn load_group(&mut self, sums: &WeightSums, group: u32) {
        self.links.clear();
        sums.blocks.for_each(group, |channel, other, residuals| {
            if other != group || sums.rows.channels.side(channel) == 0 {
                let other = if other == group { ALONG } else { other };
                self.links.push(WeightLink { channel, other, residuals });
            }
        });
        self.links.sort_unstable_by_key(|link| packed(link.channel, link.other));
    }

    pub fn load_items(
        &mut self,
        sums: &WeightSums,
        labels: &[u32],
        items: &[u32],
        is_inside: &[bool],
    ) {
        let channels = sums.rows.channels;
        for &item in items {
            for link in sums.rows.row(item) {
                let inside = is_inside[link.other as usize];
                if !(inside && channels.was_met(link.channel, item, link.other)) {
                    let other = if inside { ALONG } else { labels[link.other as usize] };
                    let sum = self.sums.entry(packed(link.channel, other)).or_default();
                    *sum = *sum + link.residuals;
                }
            }
        }
        let link = |(key, residuals)| WeightLink {
            channel: (key >> 32) as u32,
            other: key as u32,
            residuals,
        };
        self.links.clear();
        self.links.extend(self.sums.drain().map(link));
        self.links.sort_unstable_by_key(|link| packed(link.channel, link.other));
    }

    fn amounts(&self) -> impl Iterator<Item = (u32, u32, Residuals)> {
        self.links.iter().map(|link| (link.channel, link.other, link.residuals))
    }
}

impl<'a> WeightSums<'a> {
    pub fn new(
        objective: Objective,
        rows: &'a WeightRows,
        labels: &[u32],
        (members, n_slots): (&Buckets, usize),
        least_share: usize,
    ) -> Self {
        let mut blocks = Rows::new([n_slots, rows.channels.count(), n_slots], rows.n_links());
        blocks.fill(least_share, |group, mut row| {
            for &item in members.get(group) {
                for link in rows.row(item) {
                    let other = labels[link.other as usize];
                    if rows.channels.directed || other != group || item < link.other {
                        row.update(link.channel, other, |sum| sum + link.residuals);
                    }
                }
            }
        });
        Self { objective, rows, blocks, n_slots }
    }

    pub fn terms(&self) -> Terms {
        let mut terms = Terms::NONE;
        for group in 0..self.n_slots as u32 {
            self.blocks.for_each(group, |channel, other, block| {
                if !self.rows.channels.was_met(channel, group, other) {
                    terms += self.objective.weights(block);
                }
            });
        }
        terms
    }

    #[inline(never)]
    pub fn change(&self, tally: &WeightTally, groups: [u32; 2]) -> f64 {
        let (mut nats, cost) = (0.0, |block| self.objective.weights(block).total());
        for_each_change(self.rows.channels, tally.amounts(), groups, |change| {
            let block = self.blocks.get(change.group, change.channel, change.other);
            nats += cost(block.changed(change.by)) - cost(block);
        });
        nats
    }

    pub fn apply(&mut self, tally: &WeightTally, groups: [u32; 2]) {
        let channels = self.rows.channels;
        for_each_change(channels, tally.amounts(), groups, |change| {
            let BlockChange { channel, group, other, by } = change;
            self.blocks.row_mut(group).update(channel, other, |block| block.changed(by));
            if channels.directed || group != other {
                let mirrored = channels.opposite(channel);
                self.blocks.row_mut(other).update(mirrored, group, |block| block.changed(by));
            }
        });
    }
}
