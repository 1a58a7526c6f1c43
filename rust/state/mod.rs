//! The block state: items in groups, the levels above them, and all counts that the objective needs.
//!
//! `State::change` predicts exactly what moving a `Parcel` does to the description length, and
//! `State::apply` makes the move. Everything that searches or samples is built on these two.

mod bundles;
mod ends;
mod items;
mod level;
mod memo;
mod mixture;
mod nodes;
mod parcel;
mod rows;
mod tally;
#[cfg(test)]
mod tests;
mod transfer;

pub use bundles::Bundles;
pub use ends::EndCounts;
pub use items::{ItemKind, Items};
pub use level::Level;
pub use nodes::{KindCount, NodeCounts};
pub use parcel::Parcel;
pub use tally::ALONG;

use crate::graph::{Adjacency, Buckets, n_labels};
use crate::objective::Terms;
use level::Step;

/// Each item's group, then each group's parent, and so on. The single root is implied.
pub type Partitions = Vec<Vec<u32>>;

/// The counts that depend on what the items are.
#[derive(Clone)]
pub enum Members<'a> {
    Nodes(NodeCounts<'a>),
    Ends(Box<EndCounts<'a>>),
    Groups,
}

#[derive(Clone)]
pub struct State<'a> {
    pub items: &'a Items,
    labels: Vec<u32>,
    /// From the items' groups up to the root.
    levels: Vec<Level>,
    members: Members<'a>,
    length: f64,
}

/// Whether a pass over all links is worth sharing between threads.
pub fn is_large(adjacency: &Adjacency) -> bool {
    adjacency.n_links() + adjacency.n_items() > 50_000
}

impl<'a> State<'a> {
    /// A state with `spare` free slots for groups yet to come.
    ///
    /// The labels may have gaps, as long as each partition is long enough for the one below it.
    pub fn new(items: &'a Items, partitions: &[Vec<u32>], spare: usize) -> Self {
        let n_slots = n_labels(&partitions[0]) + spare;
        let mut state = Self::without_hierarchy(items, partitions[0].clone(), n_slots);
        state.stack(&partitions[1..], 0);
        state
    }

    fn without_hierarchy(items: &'a Items, labels: Vec<u32>, n_slots: usize) -> Self {
        let by_group = Buckets::new(&labels, n_slots);
        let members = match &items.kind {
            ItemKind::Nodes(degrees) => {
                let in_parallel = is_large(&items.adjacency);
                Members::Nodes(NodeCounts::new(
                    items.objective,
                    degrees,
                    &by_group,
                    n_slots,
                    in_parallel,
                ))
            }
            ItemKind::Ends(bundles) => {
                Members::Ends(Box::new(EndCounts::new(items.objective, bundles, &labels, n_slots)))
            }
            ItemKind::Groups => Members::Groups,
        };
        let levels = vec![Level::of_items(&items.adjacency, &labels, &by_group, n_slots)];
        Self { items, labels, levels, members, length: 0.0 }
    }

    /// Puts many items into other slots at once, and counts everything afresh.
    pub fn relabel(&mut self, moves: impl Iterator<Item = (u32, u32)>) {
        let mut labels = std::mem::take(&mut self.labels);
        moves.for_each(|(item, to)| labels[item as usize] = to);
        let below_top = &self.levels[..self.levels.len() - 2];
        let hierarchy: Partitions = below_top.iter().map(|level| level.parents.clone()).collect();
        *self = Self::without_hierarchy(self.items, labels, self.n_slots());
        self.stack(&hierarchy, 0);
    }

    /// Replaces all levels above the groups, which `hierarchy` numbers as `partitions` does.
    /// Each of these levels gets `spare` free slots.
    pub fn set_hierarchy(&mut self, hierarchy: &[Vec<u32>], spare: usize) {
        let mut by_slot = hierarchy.to_vec();
        if let Some(parents) = by_slot.first_mut() {
            *parents = numbers(&self.levels[0]).iter().map(|&n| parents[n as usize]).collect();
        }
        self.stack(&by_slot, spare);
    }

    fn stack(&mut self, hierarchy: &[Vec<u32>], spare: usize) {
        self.levels.truncate(1);
        for height in 0..=hierarchy.len() {
            let below = &mut self.levels[height];
            below.parents.fill(0);
            let mut n_slots = 1;
            if let Some(parents) = hierarchy.get(height) {
                below.parents.iter_mut().zip(parents).for_each(|(slot, &parent)| *slot = parent);
                n_slots = n_labels(parents) + spare;
            }
            let above = below.above(n_slots, self.items.adjacency.n_links());
            self.levels.push(above);
        }
        self.length = self.terms().total();
    }

    /// The description length, kept up to date by adding the changes.
    #[inline]
    pub fn length(&self) -> f64 {
        self.length
    }

    /// The terms, worked out afresh from the counts.
    pub fn terms(&self) -> Terms {
        let objective = self.items.objective;
        let mut terms = self.items.fixed;
        let mut upper = &self.levels[..];
        if let Members::Nodes(nodes) = &self.members {
            terms.edges += self.levels[0].likelihood();
            terms.partition += self.levels[0].partition(objective.paper_priors);
            nodes.add_terms(&self.levels[0].sizes, &mut terms);
            upper = &upper[1..];
        } else if let Members::Ends(ends) = &self.members {
            terms.edges += self.levels[0].likelihood();
            ends.add_terms(&self.labels, self.levels[0].n_groups, &mut terms);
            upper = &upper[1..];
        }
        for level in upper {
            terms.hierarchy += level.prior();
            if objective.nested {
                terms.hierarchy += level.partition(objective.paper_priors);
            }
        }
        terms
    }

    /// The change in length if `parcel` went to the slot `to`, which is not its own.
    ///
    /// A free slot becomes a group under the parent that `set_parent` gave it.
    pub fn change(&self, parcel: &mut Parcel, to: u32) -> f64 {
        let objective = self.items.objective;
        let mut step = first_step(parcel, to);
        let (mut nats, mut height) = (0.0, 0);
        if let Members::Nodes(nodes) = &self.members {
            let (level, n) = (&self.levels[0], step.lost as i32);
            let leaving = || nodes.change(step.from, self.size(step.from), -n, &parcel.kinds);
            nats += *parcel.leaving.get_or_insert_with(leaving)
                + nodes.change(to, self.size(to), n, &parcel.kinds)
                + level.likelihood_change(parcel.tally(), step)
                + level.partition_change(objective.paper_priors, step);
            parcel.work += 8
                + level.counts.slowness() * parcel.tally().len() as u64
                + 6 * parcel.kinds.len() as u64;
            (step, height) = (level.step_above(step), 1);
        } else if let Members::Ends(ends) = &self.members {
            nats += self.change_of_ends(ends, parcel, step);
            (step, height) = (self.levels[0].step_above(step), 1);
        }
        while step.from != step.to || step.lost != step.gained {
            let level = &self.levels[height];
            let tally = if step.from == step.to { &[] } else { parcel.tally_at(self, height) };
            nats += level.prior_change(tally, step);
            parcel.work += 6 + (1 + level.counts.slowness()) * tally.len() as u64;
            if step.lost + step.gained > 0 {
                parcel.work += level.resizing_work();
                if objective.nested {
                    nats += level.partition_change(objective.paper_priors, step);
                }
            }
            if step.from == step.to {
                break;
            }
            (step, height) = (level.step_above(step), height + 1);
        }
        nats
    }

    /// The lowest level's part of `change`, for bundles.
    #[inline(never)]
    fn change_of_ends(&self, ends: &EndCounts, parcel: &mut Parcel, step: Step) -> f64 {
        let level = &self.levels[0];
        let above = level.step_above(step);
        parcel.transfer.plan(ends, &self.labels, step.to);
        parcel.work += parcel.transfer.work() + parcel.tally().len() as u64;
        let n_groups = [level.n_groups, level.n_groups + above.gained - above.lost];
        ends.change(&mut parcel.transfer, n_groups) + level.likelihood_change(parcel.tally(), step)
    }

    /// Moves `parcel` to the slot `to`. `change` is what `State::change` said of that move.
    pub fn apply(&mut self, parcel: &mut Parcel, to: u32, change: f64) {
        let mut step = first_step(parcel, to);
        if let Members::Nodes(nodes) = &mut self.members {
            nodes.apply(step.from, -1, &parcel.kinds);
            nodes.apply(to, 1, &parcel.kinds);
        } else if let Members::Ends(ends) = &mut self.members {
            parcel.transfer.plan(ends, &self.labels, to);
            parcel.work += parcel.transfer.work();
            ends.apply(&parcel.transfer);
        }
        for height in 0..self.levels.len() {
            let tally = if step.from == step.to { &[] } else { parcel.tally_at(self, height) };
            let above = self.levels[height].step_above(step);
            self.levels[height].apply(tally, step);
            parcel.work += 6 + 2 * tally.len() as u64;
            if step.from == step.to {
                break;
            }
            step = above;
        }
        parcel.items.iter().for_each(|&item| self.labels[item as usize] = to);
        self.length += change;
    }

    /// Moves some items of one group to the slot `to`, and returns the change in length.
    pub fn shift(&mut self, parcel: &mut Parcel, items: &[u32], to: u32) -> f64 {
        parcel.load(self, items);
        let change = self.change(parcel, to);
        self.apply(parcel, to, change);
        change
    }

    /// Says where in the level above a free slot will belong once it is filled.
    pub fn set_parent(&mut self, height: usize, free_slot: u32, parent: u32) {
        debug_assert_eq!(self.levels[height].sizes[free_slot as usize], 0);
        self.levels[height].parents[free_slot as usize] = parent;
    }

    /// The groups and the hierarchy, numbered in the order of their slots and without gaps.
    pub fn partitions(&self) -> Partitions {
        let number = numbers(&self.levels[0]);
        let mut partitions = vec![self.labels.iter().map(|&slot| number[slot as usize]).collect()];
        partitions.extend(self.hierarchy());
        partitions
    }

    /// All of `partitions` but the first.
    pub fn hierarchy(&self) -> Partitions {
        let parents_of = |pair: &[Level]| {
            let number = numbers(&pair[1]);
            pair[0].groups().map(|slot| number[pair[0].parents[slot as usize] as usize]).collect()
        };
        self.levels[..self.levels.len() - 1].windows(2).map(parents_of).collect()
    }

    /// Each item's slot.
    #[inline]
    pub fn labels(&self) -> &[u32] {
        &self.labels
    }

    #[inline]
    pub fn levels(&self) -> &[Level] {
        &self.levels
    }

    pub fn members(&self) -> &Members<'a> {
        &self.members
    }

    /// The items in each slot.
    pub fn by_group(&self) -> Buckets {
        Buckets::new(&self.labels, self.n_slots())
    }

    #[inline]
    pub fn size(&self, slot: u32) -> u32 {
        self.levels[0].sizes[slot as usize]
    }

    #[inline]
    pub fn n_groups(&self) -> usize {
        self.levels[0].n_groups as usize
    }

    #[inline]
    pub fn n_slots(&self) -> usize {
        self.levels[0].sizes.len()
    }
}

#[inline]
fn first_step(parcel: &Parcel, to: u32) -> Step {
    debug_assert_ne!(parcel.from, to);
    let n_items = parcel.items.len() as u32;
    Step { from: parcel.from, to, lost: n_items, gained: n_items }
}

/// For each slot in use, how many lie before it. Free slots get 0.
fn numbers(level: &Level) -> Vec<u32> {
    let mut number = vec![0; level.sizes.len()];
    for (count, slot) in (0..).zip(level.groups()) {
        number[slot as usize] = count;
    }
    number
}
