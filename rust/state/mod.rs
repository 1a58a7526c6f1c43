//! The block state: items in groups, the levels above them, and all counts that the objective needs.
//!
//! `State::change` predicts exactly what moving a `Move` does to the description length, and
//! `State::apply` makes the move. Everything that searches or samples is built on these two.

mod activity;
mod bundles;
mod ends;
mod items;
mod level;
mod memo;
mod mixture;
mod moves;
mod nodes;
mod paths;
mod planted;
mod relabel;
mod rows;
mod tally;
mod tangent;
#[cfg(test)]
mod tests;
mod transfer;
mod visits;
mod weights;

pub use activity::Profiles;
pub use bundles::Bundles;
pub use ends::EndCounts;
pub use items::{ItemKind, Items, of_bins};
pub use level::Level;
pub use moves::{LINEAR, Move};
pub use nodes::{KindCount, NodeCounts};
pub use paths::PathCounts;
pub use tally::ALONG;
pub use tangent::Tangent;
pub use transfer::add_up;
pub use visits::VisitCounts;
pub use weights::WeightSums;

use crate::graph::{Adjacency, Buckets, n_labels};
use crate::objective::{Objective, Terms};
use level::Step;
use planted::Planted;

/// From so many links and items, a pass over all repays the start of threads.
const LARGE: usize = 50_000;
/// The nats that the upper levels may yet save on a move, beyond one for each link of its tally.
const HOPE: f64 = 3.0;

/// Each item's group, then each group's parent, and so on. The single root is implied.
pub type Partitions = Vec<Vec<u32>>;

/// The counts that depend on what the items are.
#[derive(Clone)]
pub enum Members<'a> {
    Nodes(NodeCounts<'a>),
    Visits(Box<VisitCounts<'a>>),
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
    pub weights: Option<WeightSums<'a>>,
    pub profiles: Option<Profiles<'a>>,
    /// In place of `profiles`, if the groups are a planted partition.
    planted: Option<Box<Planted<'a>>>,
    length: f64,
}

/// Whether a pass over all links is worth sharing between threads.
pub fn is_large(adjacency: &Adjacency) -> bool {
    adjacency.n_links() + adjacency.n_items() > LARGE
}

/// For `with_min_len`: the fewest tasks that a thread may take, which is all unless that pays.
pub fn least_share(adjacency: &Adjacency) -> usize {
    if is_large(adjacency) { 1 } else { usize::MAX }
}

impl<'a> State<'a> {
    /// A state with `spare` free slots for groups yet to come.
    ///
    /// The labels may have gaps, as long as each partition is long enough for the one below it.
    /// Groups that break the items' rules are mended.
    pub fn new(items: &'a Items, partitions: &[Vec<u32>], spare: usize) -> Self {
        Self::under(items.objective, items, partitions, spare)
    }

    /// The same under the items' objective with a setting, which then stays as it is.
    pub fn under(
        objective: Objective,
        items: &'a Items,
        partitions: &[Vec<u32>],
        spare: usize,
    ) -> Self {
        let conformed = (!items.rules.is_empty()).then(|| items.rules.conformed(partitions));
        let partitions = conformed.as_deref().unwrap_or(partitions);
        let n_slots = n_labels(&partitions[0]) + spare;
        let state = Self::without_hierarchy(items, partitions[0].clone(), n_slots);
        state.completed(objective, &partitions[1..])
    }

    fn completed(mut self, objective: Objective, hierarchy: &[Vec<u32>]) -> Self {
        let best = (!objective.is_set())
            .then(|| self.settings().into_iter().min_by(|a, b| a.1.total_cmp(&b.1)));
        self.set(best.flatten().map_or(objective, |best| best.0));
        self.stack(hierarchy, 0);
        self
    }

    /// The objective under each setting, with the length less a constant.
    pub fn settings(&self) -> Vec<(Objective, f64)> {
        let each = || self.items.objective.settings();
        let terms = match &self.members {
            Members::Nodes(nodes) => {
                each().map(|o| nodes.under(&o, &self.levels[0].sizes)).collect()
            }
            Members::Visits(counts) => {
                each().map(|o| counts.nodes.under(&o, &counts.sizes)).collect()
            }
            Members::Ends(ends) => ends.under(each()),
            Members::Groups => Vec::new(),
        };
        each().zip(terms.into_iter().map(Terms::total)).collect()
    }

    pub fn weighed(&self) -> (Terms, Objective) {
        (self.terms(), self.objective())
    }

    /// With its setting.
    pub fn objective(&self) -> Objective {
        match &self.members {
            Members::Nodes(nodes) => nodes.objective,
            Members::Visits(counts) => counts.nodes.objective,
            Members::Ends(ends) => ends.objective,
            Members::Groups => self.items.objective,
        }
    }

    fn set(&mut self, objective: Objective) {
        match &mut self.members {
            Members::Nodes(nodes) => nodes.set(objective),
            Members::Visits(counts) => counts.nodes.set(objective),
            Members::Ends(ends) => ends.objective = objective,
            Members::Groups => {}
        }
    }

    fn without_hierarchy(items: &'a Items, labels: Vec<u32>, n_slots: usize) -> Self {
        let by_group = Buckets::new(&labels, n_slots);
        let members = match &items.kind {
            ItemKind::Nodes(degrees) => {
                Members::Nodes(NodeCounts::new(items, degrees, &by_group, n_slots))
            }
            ItemKind::Visits(visits) => {
                Members::Visits(Box::new(VisitCounts::new(items, visits, &labels, n_slots)))
            }
            ItemKind::Ends(bundles) => {
                Members::Ends(Box::new(EndCounts::new(items.objective, bundles, &labels, n_slots)))
            }
            ItemKind::Groups => Members::Groups,
        };
        let levels = vec![Level::of_items(items, &labels, &by_group, n_slots)];
        let share = least_share(&items.adjacency);
        let weights = (items.weights.as_ref()).map(|rows| {
            WeightSums::new(items.objective, rows, &labels, (&by_group, n_slots), share)
        });
        let (objective, activity) = (items.objective, items.activity.as_ref());
        let profiles = (activity.filter(|_| !objective.assortative))
            .map(|activity| Profiles::new(objective, activity, &levels[0], &labels));
        let planted = (activity.filter(|_| objective.assortative))
            .map(|activity| Planted::new(objective, activity, &levels[0], &labels).into());
        Self { items, labels, levels, members, weights, profiles, planted, length: 0.0 }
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
            let mut n_slots = self.items.rules.n_types();
            if let Some(parents) = hierarchy.get(height) {
                below.parents.iter_mut().zip(parents).for_each(|(slot, &parent)| *slot = parent);
                n_slots = n_labels(parents) + spare;
            } else if n_slots > 1 {
                let partitions = [&self.labels].into_iter().chain(hierarchy).map(|x| &x[..]);
                below.parents = self.items.rules.roots(partitions, below.parents.len());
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
        let (mut terms, lowest) = (self.items.fixed, &self.levels[0]);
        let upper = &self.levels[usize::from(!matches!(self.members, Members::Groups))..];
        if let Members::Nodes(nodes) = &self.members {
            terms = terms + lowest.blocks(false) + lowest.partition(false);
            nodes.add_terms(&self.items.objective, &lowest.sizes, &mut terms);
        } else if let Members::Visits(counts) = &self.members {
            terms += lowest.blocks(false) + counts.paths.terms(&self.objective(), lowest.n_groups);
            counts.nodes.add_terms(&self.items.objective, &counts.sizes, &mut terms);
        } else if let Members::Ends(ends) = &self.members {
            terms += lowest.blocks(false);
            ends.add_terms(&self.labels, lowest.n_groups, &mut terms);
        }
        terms += self.weights.as_ref().map_or(Terms::NONE, WeightSums::terms);
        terms += self.profiles.as_ref().map_or(Terms::NONE, |profiles| profiles.terms(lowest));
        terms += self.planted.as_ref().map_or(Terms::NONE, |planted| planted.terms(lowest));
        upper.iter().fold(terms, |terms, level| terms + level.blocks(true) + level.partition(true))
    }

    /// The change in length if `moving` went to the slot `to`, which is not its own.
    ///
    /// A free slot becomes a group under the parent that `set_parent` gave it. A move that
    /// breaks the items' rules costs infinitely much.
    pub fn change(&self, moving: &mut Move, to: u32) -> f64 {
        self.change_if_near(moving, to, f64::INFINITY)
    }

    /// As `change`, but infinite once the lower levels leave little hope of getting below `limit`.
    pub fn change_if_near(&self, moving: &mut Move, to: u32, limit: f64) -> f64 {
        let mut step = first_step(moving, to);
        let (mut nats, mut height) = (0.0, 0);
        let has_types = self.items.rules.n_types() > 1;
        let kin = if moving.sibling == Some(to) { step.from } else { to };
        if moving.is_pinned || has_types && self.root_of(step.from) != self.root_of(kin) {
            moving.work += 2;
            return f64::INFINITY;
        }
        if let Some(sums) = &self.weights {
            nats += sums.change(&moving.weights, [step.from, to]);
            moving.work += 2 * moving.weights.links.len() as u64;
        }
        if let Some(profiles) = &self.profiles {
            nats += moving.change_of_profiles(profiles, &self.levels[0], to);
        }
        if let Some(planted) = &self.planted {
            let (n_groups, above) = (self.levels[0].n_groups, self.levels[0].step_above(step));
            let n_groups = [n_groups, n_groups + above.gained - above.lost];
            let (tally, profile) = moving.tally_and_profile();
            nats += planted.change(tally, profile, [step.from, to], n_groups);
            moving.work += 8 + moving.profile.ends.len() as u64 / 2;
        }
        if let Members::Nodes(nodes) = &self.members {
            let (level, n) = (&self.levels[0], step.lost as i32);
            let leaving = || nodes.change(step.from, self.size(step.from), -n, &moving.kinds);
            nats += *moving.leaving.get_or_insert_with(leaving)
                + nodes.change(to, self.size(to), n, &moving.kinds)
                + level.blocks_change(moving.tally(), step)
                + level.partition_change(step, false);
            moving.work += 8
                + level.counts.slowness() * moving.tally().len() as u64
                + 4 * moving.kinds.len() as u64;
            (step, height) = (level.step_above(step), 1);
        } else if let Members::Ends(ends) = &self.members {
            nats += self.change_of_ends(ends, moving, step);
            (step, height) = (self.levels[0].step_above(step), 1);
        } else if let Members::Visits(counts) = &self.members {
            nats += self.change_of_visits(counts, moving, step);
            (step, height) = (self.levels[0].step_above(step), 1);
        }
        let parent = self.levels[0].parents[kin as usize];
        step.to = if height == 1 { parent } else { step.to };
        while step.from != step.to || step.lost != step.gained {
            let level = &self.levels[height];
            let tally = if step.from == step.to { &[] } else { moving.tally_at(self, height) };
            // A group that vanishes may save much above it.
            if step.lost == 0 && nats > limit + HOPE + tally.len() as f64 {
                return f64::INFINITY;
            }
            nats += level.upper_blocks_change(tally, step);
            moving.work += 6 + (1 + level.counts.slowness()) * tally.len() as u64;
            if step.lost + step.gained > 0 {
                moving.work += level.resizing_work();
                nats += level.partition_change(step, true);
            }
            if step.from == step.to {
                break;
            }
            (step, height) = (level.step_above(step), height + 1);
            step.to = if height == 1 { parent } else { step.to };
        }
        nats
    }

    /// The lowest level's part of `change`, for bundles.
    #[inline(never)]
    fn change_of_ends(&self, ends: &EndCounts, moving: &mut Move, step: Step) -> f64 {
        let level = &self.levels[0];
        let above = level.step_above(step);
        moving.transfer.plan(ends, &self.labels, step.to);
        moving.work += moving.transfer.work() + moving.tally().len() as u64;
        let n_groups = [level.n_groups, level.n_groups + above.gained - above.lost];
        ends.change(&mut moving.transfer, n_groups) + level.blocks_change(moving.tally(), step)
    }

    /// The lowest level's part of `change`, for visits.
    #[inline(never)]
    fn change_of_visits(&self, counts: &VisitCounts, moving: &mut Move, step: Step) -> f64 {
        moving.work += 16 + moving.tally().len() as u64;
        *moving.leaving.get_or_insert_with(|| counts.change(step.from, -1, &moving.visits))
            + counts.change(step.to, 1, &moving.visits)
            + self.levels[0].blocks_change(moving.tally(), step)
            + self.change_of_paths(moving, step.to)
    }

    /// The part of `change` that the paths make, if the items are visits.
    pub fn change_of_paths(&self, moving: &Move, to: u32) -> f64 {
        let Members::Visits(counts) = &self.members else { return 0.0 };
        let (level, groups) = (&self.levels[0], [moving.from, to]);
        let above = level.step_above(first_step(moving, to));
        let n_groups = [level.n_groups, level.n_groups + above.gained - above.lost];
        counts.paths.change(&counts.nodes.objective, &moving.visits.steps, groups, n_groups)
    }

    /// Moves `moving` to the slot `to`. `change` is what `State::change` said of that move.
    pub fn apply(&mut self, moving: &mut Move, to: u32, change: f64) {
        debug_assert!(change.is_finite(), "the move breaks a rule");
        let mut step = first_step(moving, to);
        if let Some(sums) = &mut self.weights {
            sums.apply(&moving.weights, [step.from, to]);
        }
        if let Some(profiles) = &mut self.profiles {
            profiles.apply(&moving.profile, [step.from, to]);
        }
        if let Some(planted) = &mut self.planted {
            let (tally, profile) = moving.tally_and_profile();
            planted.apply(tally, profile, [step.from, to]);
        }
        if let Members::Nodes(nodes) = &mut self.members {
            nodes.apply(step.from, -1, &moving.kinds);
            nodes.apply(to, 1, &moving.kinds);
        } else if let Members::Ends(ends) = &mut self.members {
            moving.transfer.plan(ends, &self.labels, to);
            moving.work += moving.transfer.work();
            ends.apply(&moving.transfer);
        } else if let Members::Visits(counts) = &mut self.members {
            counts.apply(&moving.visits, [step.from, to]);
        }
        for height in 0..self.levels.len() {
            let tally = if step.from == step.to { &[] } else { moving.tally_at(self, height) };
            let above = self.levels[height].step_above(step);
            self.levels[height].apply(tally, step);
            moving.work += 6 + 2 * tally.len() as u64;
            if step.from == step.to {
                break;
            }
            step = above;
        }
        moving.items.iter().for_each(|&item| self.labels[item as usize] = to);
        self.length += change;
    }

    /// Moves some items of one group to the slot `to`, and returns the change in length.
    pub fn shift(&mut self, moving: &mut Move, items: &[u32], to: u32) -> f64 {
        moving.load(self, items);
        let change = self.change(moving, to);
        self.apply(moving, to, change);
        change
    }

    /// From now on, moves of one item between large groups take the windows to first order, and
    /// the length drifts. Returns the work.
    pub fn linearise(&mut self) -> u64 {
        let (level, Some(profiles)) = (&self.levels[0], &mut self.profiles) else { return 0 };
        let tangent = Tangent::new(profiles, level, level.sizes.len());
        profiles.tangent.insert(tangent.into()).work
    }

    /// Undoes `linearise`, and mends the length.
    pub fn make_exact(&mut self) {
        if self.profiles.as_mut().and_then(|profiles| profiles.tangent.take()).is_some() {
            self.length = self.terms().total();
        }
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

    /// The root above a slot, which is the type of its items.
    pub fn root_of(&self, slot: u32) -> u32 {
        let below_roots = &self.levels[..self.levels.len() - 1];
        below_roots.iter().fold(slot, |slot, level| level.parents[slot as usize])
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
fn first_step(moving: &Move, to: u32) -> Step {
    debug_assert_ne!(moving.from, to);
    let n_items = moving.items.len() as u32;
    Step { from: moving.from, to, lost: n_items, gained: n_items }
}

/// For each slot in use, how many lie before it. Free slots get 0.
fn numbers(level: &Level) -> Vec<u32> {
    let mut number = vec![0; level.sizes.len()];
    for (count, slot) in (0..).zip(level.groups()) {
        number[slot as usize] = count;
    }
    number
}
