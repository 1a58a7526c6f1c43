//! A move: some items of one group, which are weighed against other groups together.
//!
//! One item makes a node move, a whole group a merge, and part of a group a split.

use super::activity::{MovingProfile, Profiles};
use super::nodes::KindCount;
use super::tally::{ALONG, Tallier};
use super::transfer::Transfer;
use super::visits::{MovingVisits, VisitCounts};
use super::weights::WeightTally;
use super::{Level, Members, State};
use crate::graph::Link;
use std::hint::select_unpredictable;
use std::mem::take;

/// In a group with more members, one of them changes the profile little.
pub const LINEAR: u32 = 20;

/// Reusable: loading it allocates nothing once it has grown. It describes the state that it was
/// loaded from, and must be loaded again after that state has changed.
#[derive(Default)]
pub struct Move {
    pub items: Vec<u32>,
    /// The group that the items are in.
    pub from: u32,
    /// The items' degrees, if they are nodes.
    pub kinds: Vec<KindCount>,
    /// A measure of the time spent on this move, in links read. It is the same on any machine.
    pub work: u64,
    /// The tally at each level; only the first `n_tallied` are current.
    tallies: Vec<Vec<Link>>,
    n_tallied: usize,
    /// The change in the members' terms of `from`, which is the same wherever the items go.
    pub(super) leaving: Option<f64>,
    /// What the move means to the items' nodes, if they are bundles.
    pub(super) transfer: Box<Transfer>,
    pub(super) visits: Box<MovingVisits>,
    pub weights: Box<WeightTally>,
    pub profile: Box<MovingProfile>,
    pub(super) is_pinned: bool,
    /// A free slot that `State::change` takes for a sibling of `from`, whatever its parent is.
    pub sibling: Option<u32>,
    tallier: Tallier,
    /// Room for the loading of several items.
    links: Vec<Link>,
    nodes_by_kind: Vec<u32>,
    kinds_met: Vec<u32>,
    is_inside: Vec<bool>,
}

impl Move {
    fn reset(&mut self, state: &State, items: &[u32]) {
        self.items.clear();
        self.items.extend_from_slice(items);
        self.from = state.labels[items[0] as usize];
        self.kinds.clear();
        if self.tallies.len() < state.levels.len() {
            self.tallies.resize_with(state.levels.len(), Vec::new);
        }
        self.n_tallied = 1;
        (self.leaving, self.sibling) = (None, None);
        let rules = &state.items.rules;
        self.is_pinned =
            !rules.pins().is_empty() && items.iter().any(|&item| rules.is_pinned(item));
        if let Some(activity) = &state.items.activity {
            self.profile.load(activity, items);
            self.work += (activity.width() / 16 + 2 * items.len()) as u64;
        }
        if let Members::Ends(ends) = &state.members {
            self.transfer.load(ends.bundles, items);
        } else if let Members::Visits(counts) = &state.members {
            self.load_visits(state, counts);
        }
    }

    #[inline(never)]
    fn load_visits(&mut self, state: &State, counts: &VisitCounts) {
        self.is_inside.resize(state.items.len(), false);
        self.items.iter().for_each(|&item| self.is_inside[item as usize] = true);
        self.visits.load(counts, &state.labels, &self.items, |item| self.is_inside[item as usize]);
        self.items.iter().for_each(|&item| self.is_inside[item as usize] = false);
        self.work += 4 * self.items.len() as u64;
    }

    /// Loads one item.
    #[inline]
    pub fn load_item(&mut self, state: &State, item: u32) {
        self.reset(state, &[item]);
        let row = state.items.adjacency.row(item);
        let group_of = |other| {
            let group = state.labels[other as usize];
            if other == item { ALONG } else { group }
        };
        self.tallier.tally(row, state.n_slots(), group_of, &mut self.tallies[0]);
        if let Members::Nodes(nodes) = &state.members {
            let kinds = nodes.degrees.of(item).iter();
            self.kinds.extend(kinds.map(|&kind| KindCount::new(nodes.degrees, kind, 1)));
        }
        if let Some(sums) = &state.weights {
            self.weights.load_item(sums, &state.labels, item);
            self.work += row.len() as u64 / 2;
        }
        self.work += 8 + row.len() as u64 / 2;
    }

    /// Loads some items of one group, at least one. A whole group is read off its counts.
    pub fn load(&mut self, state: &State, items: &[u32]) {
        if let [item] = *items {
            return self.load_item(state, item);
        }
        self.reset(state, items);
        if items.len() == state.size(self.from) as usize {
            state.levels[0].tally_of(self.from, &mut self.tallies[0]);
            if let Members::Nodes(nodes) = &state.members {
                nodes.kinds_of(self.from, &mut self.kinds);
            }
            if let Some(sums) = &state.weights {
                self.weights.load_group(sums, self.from);
            }
        } else {
            self.tally_items(state);
            self.count_kinds(state);
        }
        self.work += 16 + (self.tallies[0].len() + self.kinds.len()) as u64;
    }

    fn tally_items(&mut self, state: &State) {
        let adjacency = &state.items.adjacency;
        let channels = adjacency.channels;
        self.is_inside.resize(adjacency.n_items(), false);
        self.items.iter().for_each(|&item| self.is_inside[item as usize] = true);
        self.links.clear();
        for (position, &item) in self.items.iter().enumerate() {
            adjacency.look_ahead(&self.items, position, &state.labels);
            self.links.extend(adjacency.row(item).iter().map(|link| {
                let inside = self.is_inside[link.other as usize];
                let other = select_unpredictable(inside, ALONG, state.labels[link.other as usize]);
                let was_met = inside & channels.was_met(link.channel, item, link.other);
                Link { other, weight: link.weight * u32::from(!was_met), ..*link }
            }));
            self.work += (adjacency.row(item).len() as u64) << u8::from(state.weights.is_some());
        }
        if let Some(sums) = &state.weights {
            self.weights.load_items(sums, &state.labels, &self.items, &self.is_inside);
        }
        self.items.iter().for_each(|&item| self.is_inside[item as usize] = false);
        self.tallier.tally_unsorted(&self.links, channels, state.n_slots(), &mut self.tallies[0]);
    }

    fn count_kinds(&mut self, state: &State) {
        let Members::Nodes(nodes) = &state.members else { return };
        self.nodes_by_kind.resize(nodes.degrees.kinds.len(), 0);
        self.kinds_met.clear();
        for &kind in self.items.iter().flat_map(|&item| nodes.degrees.of(item)) {
            if self.nodes_by_kind[kind as usize] == 0 {
                self.kinds_met.push(kind);
            }
            self.nodes_by_kind[kind as usize] += 1;
        }
        self.kinds_met.sort_unstable();
        self.kinds.extend(self.kinds_met.iter().map(|&kind| {
            KindCount::new(nodes.degrees, kind, take(&mut self.nodes_by_kind[kind as usize]))
        }));
    }

    pub(super) fn change_of_profiles(
        &mut self,
        profiles: &Profiles,
        level: &Level,
        to: u32,
    ) -> f64 {
        let are_large = [self.from, to].iter().all(|&group| level.sizes[group as usize] > LINEAR);
        if let Some(tangent) =
            profiles.tangent.as_ref().filter(|_| are_large && self.items.len() == 1)
        {
            self.work += 4 + self.tallies[0].len() as u64;
            return tangent.change(&self.tallies[0], &self.profile.ends, [self.from, to]);
        }
        let (nats, work) =
            profiles.change(level, &self.tallies[0], &mut self.profile, [self.from, to]);
        self.work += work;
        nats
    }

    /// The items' edges by channel and group. `ALONG` marks those among the items themselves.
    #[inline]
    pub fn tally(&self) -> &[Link] {
        &self.tallies[0]
    }

    pub(super) fn tally_and_profile(&mut self) -> (&[Link], &mut MovingProfile) {
        (&self.tallies[0], &mut self.profile)
    }

    /// The tally by the groups of a level, worked out when first needed.
    #[inline]
    pub(super) fn tally_at(&mut self, state: &State, height: usize) -> &[Link] {
        while self.n_tallied <= height {
            let (done, next) = self.tallies.split_at_mut(self.n_tallied);
            let parents = &state.levels[self.n_tallied - 1].parents;
            let parent_of = |group: u32| *parents.get(group as usize).unwrap_or(&ALONG);
            let n_slots = state.levels[self.n_tallied].sizes.len();
            self.tallier.tally(&done[self.n_tallied - 1], n_slots, parent_of, &mut next[0]);
            self.n_tallied += 1;
        }
        &self.tallies[height]
    }
}
