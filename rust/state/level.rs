//! One level of the hierarchy: its groups' sizes, and the edges between them.

use super::Items;
use super::memo::Resizings;
use super::rows::Rows;
use super::tally::{ALONG, BlockChange, for_each_block_change};
use crate::graph::{Buckets, Channels, Link};
use crate::math::changed;
use crate::objective::{Objective, Terms, hierarchy};

/// What a move means to one level: `from` loses some children, and `to` gains some.
#[derive(Clone, Copy)]
pub struct Step {
    pub from: u32,
    pub to: u32,
    pub lost: u32,
    pub gained: u32,
}

/// Groups live in numbered slots; a slot of size 0 is free.
#[derive(Clone)]
pub struct Level {
    objective: Objective,
    pub channels: Channels,
    /// m_rs by (r, channel, s). Each block stands in the rows of both its groups.
    pub counts: Rows<u32>,
    pub sizes: Vec<u32>,
    /// Each slot's group in the level above; all 0 for the roots.
    pub parents: Vec<u32>,
    pub n_groups: u32,
    pub n_children: u32,
    most_in_row: u64,
    resizings: Resizings,
}

impl Level {
    fn empty(objective: Objective, channels: Channels, n_slots: usize, most_links: usize) -> Self {
        Self {
            objective,
            channels,
            counts: Rows::new([n_slots, channels.count(), n_slots], most_links),
            sizes: vec![0; n_slots],
            parents: vec![0; n_slots],
            n_groups: 0,
            n_children: 0,
            most_in_row: (4 * most_links / n_slots) as u64,
            resizings: Resizings::new(n_slots),
        }
    }

    fn add_children(&mut self, group: u32, children: u32) {
        self.n_groups += u32::from(self.sizes[group as usize] == 0 && children > 0);
        self.sizes[group as usize] += children;
        self.n_children += children;
    }

    /// The lowest level, whose children are the items.
    pub fn of_items(items: &Items, labels: &[u32], members: &Buckets, n_slots: usize) -> Self {
        let (adjacency, channels) = (&items.adjacency, items.adjacency.channels);
        let mut level = Self::empty(items.objective, channels, n_slots, adjacency.n_links());
        for group in 0..n_slots as u32 {
            level.add_children(group, members.get(group).len() as u32);
        }
        level.counts.fill(super::least_share(adjacency), |group, mut row| {
            for (position, &item) in members.get(group).iter().enumerate() {
                adjacency.look_ahead(members.get(group), position, labels);
                for link in adjacency.row(item) {
                    let other = labels[link.other as usize];
                    // An undirected edge within a group is met from both its ends.
                    let met_before = !channels.directed & (other == group) & (link.other < item);
                    let weight = link.weight * u32::from(!met_before);
                    row.update(link.channel, other, |count| count + weight);
                    if link.other == item && channels.directed {
                        row.update(link.channel + 1, other, |count| count + weight);
                    }
                }
            }
        });
        level
    }

    /// The same groups in the slots that `numbers` gives them.
    pub fn renumbered(&self, numbers: &[u32], n_slots: usize, most_links: usize) -> Self {
        let mut level = Self::empty(self.objective, self.channels, n_slots, most_links);
        for group in self.groups() {
            level.add_children(numbers[group as usize], self.sizes[group as usize]);
            let mut row = level.counts.row_mut(numbers[group as usize]);
            self.counts.for_each(group, |channel, other, count| {
                row.update(channel, numbers[other as usize], |_| count);
            });
        }
        level
    }

    /// Follows children that went from one slot to another. `changes` holds each edge at one end only.
    pub fn follow(&mut self, moves: impl Iterator<Item = [u32; 2]>, changes: &[Rows<u32>]) {
        for [from, to] in moves {
            self.sizes[from as usize] -= 1;
            self.sizes[to as usize] += 1;
        }
        self.n_groups = self.groups().count() as u32;
        self.resizings.forget_all();
        for changes in changes {
            for group in 0..self.sizes.len() as u32 {
                changes.for_each(group, |channel, other, by| {
                    self.update_block(group, channel, other, |count| count.wrapping_add(by));
                });
            }
        }
    }

    /// Changes a block's count in the rows of both its groups.
    #[inline(always)]
    fn update_block(&mut self, group: u32, channel: u32, other: u32, change: impl Fn(u32) -> u32) {
        self.counts.row_mut(group).update(channel, other, &change);
        if !self.flippable(group, other) {
            self.counts.row_mut(other).update(self.channels.opposite(channel), group, &change);
        }
    }

    /// The size of a table of all its blocks.
    pub fn n_cells(&self) -> usize {
        self.sizes.len().saturating_pow(2).saturating_mul(self.channels.count())
    }

    /// The level above this one, as `self.parents` groups it.
    pub fn above(&self, n_slots: usize, most_links: usize) -> Self {
        let mut above = Self::empty(self.objective, self.channels, n_slots, most_links);
        for group in self.groups() {
            let parent = self.parents[group as usize];
            above.add_children(parent, 1);
            let mut row = above.counts.row_mut(parent);
            self.counts.for_each(group, |channel, other, count| {
                let other_parent = self.parents[other as usize];
                if self.channels.directed || other_parent != parent || other >= group {
                    row.update(channel, other_parent, |sum| sum + count);
                }
            });
        }
        above
    }

    /// The slots in use, ascending.
    pub fn groups(&self) -> impl Iterator<Item = u32> + Clone + '_ {
        (0..self.sizes.len() as u32).filter(|&group| self.sizes[group as usize] > 0)
    }

    pub fn free_slot(&self) -> Option<u32> {
        self.sizes.iter().rposition(|&size| size == 0).map(|slot| slot as u32)
    }

    /// Whether the edges between two groups could be turned round without anyone noticing.
    #[inline]
    pub fn flippable(&self, group: u32, other: u32) -> bool {
        group == other && !self.channels.directed
    }

    /// Visits each block of `group` once, as (channel, other group, count).
    #[inline(always)]
    pub fn for_each_block_of(&self, group: u32, mut visit: impl FnMut(u32, u32, u32)) {
        self.counts.for_each(
            group,
            #[inline(always)]
            |channel, other, count| {
                if other != group || self.channels.side(channel) == 0 {
                    visit(channel, other, count);
                }
            },
        );
    }

    /// Visits each block of the level once, as (bin, source group, target group, count).
    pub fn for_each_block(&self, mut visit: impl FnMut(u32, u32, u32, u32)) {
        let channels = self.channels;
        for group in self.groups() {
            self.counts.for_each(group, |channel, other, count| {
                if if channels.directed { channels.side(channel) == 0 } else { group <= other } {
                    visit(channels.bin(channel), group, other, count);
                }
            });
        }
    }

    /// The tally of a whole group.
    pub fn tally_of(&self, group: u32, tally: &mut Vec<Link>) {
        tally.clear();
        self.for_each_block_of(group, |channel, other, weight| {
            tally.push(Link { channel, other: if other == group { ALONG } else { other }, weight });
        });
        tally.sort_unstable_by_key(|link| link.channel);
    }

    /// The cost of the blocks, whose children are groups if the level `is_upper`, and else nodes.
    pub fn blocks(&self, is_upper: bool) -> Terms {
        let mut nats = Terms::NONE;
        self.for_each_block(|_, r, s, count| match is_upper {
            true => nats += self.objective.upper_block(count, self.pairs_between(r, s)),
            false => nats += self.objective.block(count, self.flippable(r, s)),
        });
        nats
    }

    /// Adds to `nats` the change in the `cost` of each block whose count a move changes.
    #[inline(always)]
    fn recount(
        &self,
        tally: &[Link],
        step: Step,
        mut nats: f64,
        cost: impl Fn(u32, u32, u32) -> Terms,
    ) -> f64 {
        for_each_block_change(
            self.channels,
            tally,
            [step.from, step.to],
            #[inline(always)]
            |BlockChange { channel, group, other, by }| {
                let count = self.counts.get(group, channel, other);
                nats += cost(changed(count, by), group, other).total()
                    - cost(count, group, other).total();
            },
        );
        nats
    }

    /// The change in `blocks`, if the children are nodes.
    #[inline]
    pub fn blocks_change(&self, tally: &[Link], step: Step) -> f64 {
        self.recount(
            tally,
            step,
            0.0,
            #[inline(always)]
            |count, r, s| self.objective.block(count, self.flippable(r, s)),
        )
    }

    #[inline]
    fn pairs(&self, group: u32, other: u32, size_of: impl Fn(u32) -> u32) -> u64 {
        hierarchy::pairs(size_of(group), size_of(other), self.flippable(group, other))
    }

    /// The pairs of children between two groups.
    #[inline]
    pub fn pairs_between(&self, group: u32, other: u32) -> u64 {
        self.pairs(group, other, |group| self.sizes[group as usize])
    }

    /// The change in `blocks`, if the children are groups.
    ///
    /// Reckoned in two parts: the sizes change under the old counts, and then the counts change.
    #[inline]
    pub fn upper_blocks_change(&self, tally: &[Link], step: Step) -> f64 {
        let (lost, gained) = (step.lost as i32, step.gained as i32);
        if step.from == step.to {
            return self.resizing(step.from, gained - lost);
        }
        let mut nats = self.resizing(step.from, -lost) + self.resizing(step.to, gained);
        let sizes = [step.from, step.to].map(|group| self.sizes[group as usize]);
        let new_sizes = [sizes[0] - step.lost, sizes[1] + step.gained];
        if lost > 0 && gained > 0 && sizes[1] > 0 {
            // Each resizing took the other group at its old size.
            self.counts.for_each_at(step.from, self.channels.count(), step.to, |count| {
                let cost = |from, to| {
                    self.objective.upper_block(count, hierarchy::pairs(from, to, false)).total()
                };
                nats += cost(new_sizes[0], new_sizes[1])
                    - cost(new_sizes[0], sizes[1])
                    - cost(sizes[0], new_sizes[1])
                    + cost(sizes[0], sizes[1]);
            });
        }
        let size = |group| self.size_after(group, step);
        self.recount(
            tally,
            step,
            nats,
            #[inline(always)]
            |count, r, s| self.objective.upper_block(count, self.pairs(r, s, size)),
        )
    }

    /// The change in `blocks` if `group` alone grew `by` children, and no count changed.
    #[inline]
    fn resizing(&self, group: u32, by: i32) -> f64 {
        if by == 0 || self.sizes[group as usize] == 0 {
            return 0.0;
        }
        self.resizings.get_or(group, by, || {
            let new_size = |of| changed(self.sizes[of as usize], by * i32::from(of == group));
            let mut nats = 0.0;
            self.for_each_block_of(
                group,
                #[inline(always)]
                |_, other, count| {
                    let cost = |pairs| self.objective.upper_block(count, pairs).total();
                    nats += cost(self.pairs(group, other, new_size))
                        - cost(self.pairs_between(group, other));
                },
            );
            nats
        })
    }

    /// Roughly the links that `upper_blocks_change` reads when sizes change.
    pub fn resizing_work(&self) -> u64 {
        (self.channels.count() as u64 * u64::from(self.n_groups + 4)).min(self.most_in_row) / 4
    }

    /// The cost of this level's grouping of its children.
    pub fn partition(&self, is_upper: bool) -> Terms {
        self.objective.grouping(self.n_children, self.n_groups, is_upper)
            + self.sizes.iter().map(|&size| self.objective.group(size, is_upper)).sum()
    }

    #[inline(always)]
    pub fn partition_change(&self, step: Step, is_upper: bool) -> f64 {
        let group = |size| self.objective.group(size, is_upper).total();
        let resized = |slot| group(self.size_after(slot, step)) - group(self.sizes[slot as usize]);
        let mut nats =
            resized(step.from) + if step.to == step.from { 0.0 } else { resized(step.to) };
        let above = self.step_above(step);
        if step.lost != step.gained || above.lost != above.gained {
            let grouping = |n, b| self.objective.grouping(n, b, is_upper).total();
            let (n, b) = (self.n_children, self.n_groups);
            nats += grouping(n + step.gained - step.lost, b + above.gained - above.lost)
                - grouping(n, b);
        }
        nats
    }

    #[inline]
    fn size_after(&self, group: u32, step: Step) -> u32 {
        self.sizes[group as usize] + if group == step.to { step.gained } else { 0 }
            - if group == step.from { step.lost } else { 0 }
    }

    /// What `step` means to the level above: a group may vanish, and one may come to be.
    #[inline]
    pub fn step_above(&self, step: Step) -> Step {
        Step {
            from: self.parents[step.from as usize],
            to: self.parents[step.to as usize],
            lost: u32::from(self.size_after(step.from, step) == 0),
            gained: u32::from(self.sizes[step.to as usize] == 0),
        }
    }

    /// Makes one move.
    pub fn apply(&mut self, tally: &[Link], step: Step) {
        if step.from == step.to && step.lost == step.gained {
            return;
        }
        let above = self.step_above(step);
        self.n_groups = self.n_groups + above.gained - above.lost;
        self.n_children = self.n_children + step.gained - step.lost;
        self.sizes[step.to as usize] += step.gained;
        self.sizes[step.from as usize] -= step.lost;
        self.resizings.forget_all();
        if step.from == step.to {
            return;
        }
        for_each_block_change(
            self.channels,
            tally,
            [step.from, step.to],
            #[inline(always)]
            |BlockChange { channel, group, other, by }| {
                self.update_block(group, channel, other, |count| changed(count, by));
            },
        );
    }
}
