//! Many items change their slots at once, without a new count of all edges where that can be helped.

use super::rows::Rows;
use super::{Level, Members, Partitions, State, least_share, numbers};
use crate::graph::Adjacency;
use rayon::prelude::*;

/// An item's slot before and after, in so few bytes that those of a million items stay in the cache.
type Slots = [u16; 2];

impl State<'_> {
    /// `State::new` for the same items. If the groups are the present ones, their counts are copied.
    pub fn anew(&self, partitions: &[Vec<u32>], spare: usize) -> Self {
        match self.renumbered(&partitions[0], self.n_groups() + spare) {
            Some(copy) => copy.completed(self.items.objective, &partitions[1..]),
            None => Self::new(self.items, partitions, spare),
        }
    }

    /// The lowest level alone, if `labels` number its groups as `partitions` does and its rows are
    /// dense. Sparse ones would be summed in another order than those of a fresh state.
    fn renumbered(&self, labels: &[u32], n_slots: usize) -> Option<Self> {
        let (Members::Nodes(nodes), true) = (&self.members, self.has_only_counts()) else {
            return None;
        };
        let old = &self.levels[0];
        if !(old.counts.is_dense() && nodes.is_dense() && self.items.rules.is_empty()) {
            return None;
        }
        let numbers = numbers(old);
        if self.labels.iter().zip(labels).any(|(&slot, &label)| numbers[slot as usize] != label) {
            return None;
        }
        let level = old.renumbered(&numbers, n_slots, self.items.adjacency.n_links());
        let nodes = nodes.renumbered(self.items.objective, old.groups(), n_slots);
        (level.counts.is_dense() && nodes.is_dense()).then(|| Self {
            items: self.items,
            labels: labels.to_vec(),
            levels: vec![level],
            members: Members::Nodes(nodes),
            weights: None,
            profiles: None,
            planted: None,
            length: 0.0,
        })
    }

    /// Puts many items into other slots at once. The state is then as if it had been counted afresh.
    pub fn relabel(&mut self, moves: impl Iterator<Item = (u32, u32)>) {
        let mut labels = self.labels.clone();
        moves.for_each(|(item, to)| labels[item as usize] = to);
        let below_top = &self.levels[..self.levels.len() - 2];
        let hierarchy: Partitions = below_top.iter().map(|level| level.parents.clone()).collect();
        let before = std::mem::take(&mut self.labels);
        let has_moved = |&item: &u32| before[item as usize] != labels[item as usize];
        let moved: Vec<u32> = (0..labels.len() as u32).filter(has_moved).collect();
        let is_worth_it = self.has_only_counts() && self.is_cheaper_to_follow(moved.len());
        match &mut self.members {
            Members::Nodes(nodes) if is_worth_it && nodes.is_dense() => {
                let both = before.iter().zip(&labels);
                let slots: Vec<Slots> = both.map(|(&old, &new)| [old as u16, new as u16]).collect();
                let slots_of = |&item: &u32| slots[item as usize].map(u32::from);
                let (level, adjacency) = (&mut self.levels[0], &self.items.adjacency);
                let n_tasks =
                    rayon::current_num_threads().min(adjacency.n_links() / level.n_cells());
                let tasks = moved.par_chunks(moved.len().div_ceil(n_tasks).max(1));
                let changes: Vec<_> = (tasks.with_min_len(least_share(adjacency)))
                    .map(|moved| changes(level, adjacency, moved, &slots))
                    .collect();
                level.follow(moved.iter().map(slots_of), &changes);
                nodes.follow(moved.iter().map(|item| (*item, slots_of(item))), level.sizes.len());
                self.labels = labels;
            }
            _ => {
                let objective = self.objective();
                *self = Self::without_hierarchy(self.items, labels, self.n_slots());
                self.set(objective);
            }
        }
        self.stack(&hierarchy, 0);
    }

    fn has_only_counts(&self) -> bool {
        self.weights.is_none() && self.items.activity.is_none()
    }

    /// Whether reading only the links of so many items is quicker than counting all afresh. Each
    /// thread then needs a table of all blocks.
    fn is_cheaper_to_follow(&self, n_moved: usize) -> bool {
        2 * n_moved <= self.items.len()
            && self.levels[0].n_cells() <= self.items.adjacency.n_links() / 2
            && self.levels[0].counts.is_dense()
            && self.n_slots() <= u16::MAX.into()
    }
}

/// What the edges of some `moved` items add to the blocks, modulo 2³². Each edge is seen from one end.
fn changes(level: &Level, adjacency: &Adjacency, moved: &[u32], slots: &[Slots]) -> Rows<u32> {
    let (channels, n_slots) = (adjacency.channels, level.sizes.len());
    let mut changes = Rows::<u32>::new([n_slots, channels.count(), n_slots], level.n_cells());
    for (position, &item) in moved.iter().enumerate() {
        adjacency.look_ahead(moved, position, slots);
        let [from, to] = slots[item as usize].map(u32::from);
        for link in adjacency.row(item) {
            let [old, new] = slots[link.other as usize].map(u32::from);
            let was_met = (old != new) & channels.was_met(link.channel, item, link.other);
            let weight = link.weight * u32::from(!was_met);
            changes.row_mut(from).update(link.channel, old, |sum| sum.wrapping_sub(weight));
            changes.row_mut(to).update(link.channel, new, |sum| sum.wrapping_add(weight));
        }
    }
    changes
}
