//! A walk over the groups of one level, and what all its moves share: how a group comes to be.
//!
//! The levels above follow along: a new group may bring new ancestors, and takes them with it when
//! it goes. Their number, the depth, changes only in the walk of the topmost.

use super::memory::Memory;
use super::{MoveKind, Settings};
use crate::control::Control;
use crate::graph::n_labels;
use crate::math::random::Rng;
use crate::objective::Objective;
use crate::state::{Items, Level, Move, State};
use std::ops::RangeInclusive;

/// The chance that a new group gets a new parent.
const NEW_PARENT: f64 = 0.2;
/// Otherwise, the chance that it gets the parent of its kin, and not any.
const KIN_PARENT: f64 = 0.7;
/// Free slots on each level.
const SPARE: usize = 2;

pub struct Walk<'a> {
    pub state: State<'a>,
    pub moving: Move,
    pub rng: Rng,
    pub settings: &'a Settings,
    pub control: &'a Control,
    /// Empty above the lowest level, whose items change from sweep to sweep.
    pub memory: &'a Memory,
    /// The numbers of groups allowed.
    range: RangeInclusive<u32>,
}

impl<'a> Walk<'a> {
    pub fn new(
        state: State<'a>,
        range: RangeInclusive<u32>,
        rng: Rng,
        settings: &'a Settings,
        control: &'a Control,
    ) -> Self {
        let (moving, memory) = (Move::default(), Memory::EMPTY);
        Self { state, moving, rng, settings, control, memory, range }
    }

    /// Offers every item a move, makes some merge-split trials, and does the same for each level
    /// above. The number of trials must not depend on the groups that they change.
    pub fn sweep(&mut self, trials: usize) {
        if self.settings.makes(MoveKind::Single) {
            self.offer_each(Self::move_one);
        }
        for _ in 0..trials {
            if self.control.stopped() {
                return;
            }
            self.merge_or_split();
        }
        if self.state.items.objective.nested && self.state.n_groups() > self.n_roots() + 1 {
            self.sweep_above();
        }
    }

    pub fn offer_each(&mut self, offer: impl Fn(&mut Self, u32)) {
        for item in 0..self.state.items.len() as u32 {
            if item % 4096 == 4095 && self.control.stopped() {
                return;
            }
            offer(self, item);
        }
    }

    fn n_roots(&self) -> usize {
        self.state.items.rules.n_types()
    }

    fn sweep_above(&mut self) {
        let groups = Items::groups(&self.state);
        let mut hierarchy = self.state.hierarchy();
        if hierarchy.is_empty() {
            hierarchy.push(vec![0; groups.len()]);
        }
        let (fewer, rng) = (1..=groups.len() as u32 - 1, self.rng.fork());
        let mut above = Walk::new(
            roomy(groups.objective, &groups, &hierarchy),
            fewer,
            rng,
            self.settings,
            self.control,
        );
        above.sweep(3 + groups.len() / 4);
        let mut found = above.state.partitions();
        if found != hierarchy {
            found.retain(|parents| n_labels(parents) > self.n_roots());
            self.state.set_hierarchy(&found, SPARE);
        }
    }

    /// A free slot for a group that splits off `kin`, with its ancestors drawn.
    /// Slots may be numbered anew, so `kin` is given by one of its items.
    pub fn open_beside(&mut self, kin_item: u32) -> u32 {
        let below_root = &self.state.levels()[..self.state.levels().len() - 1];
        if below_root.iter().any(|level| level.n_groups as usize == level.sizes.len()) {
            self.state = roomy(self.state.objective(), self.state.items, &self.state.partitions());
        }
        let opened = free_slot(&self.state.levels()[0]);
        let (mut slot, mut kin) = (opened, self.state.labels()[kin_item as usize]);
        let top = self.state.levels().len() - 2;
        for height in 0..top {
            kin = self.state.levels()[height].parents[kin as usize];
            let above = &self.state.levels()[height + 1];
            let is_new = self.rng.f64() < NEW_PARENT;
            let parent = match is_new {
                true => free_slot(above),
                false if self.rng.f64() < KIN_PARENT => kin,
                false => any_group(above, &mut self.rng),
            };
            self.state.set_parent(height, slot, parent);
            if !is_new {
                return opened;
            }
            slot = parent;
        }
        self.state.set_parent(top, slot, self.state.items.rules.type_of(kin_item));
        opened
    }

    /// What a group in `slot` adds to ln of the Hastings ratio of the move that creates it:
    /// −ln of the chance that `open_beside(kin)` draws its ancestors.
    ///
    /// The slot is about to be filled if it is free, and else about to be emptied into `kin`.
    /// `None` if that would leave a number of groups that is not allowed, or join two types.
    pub fn ln_birth(&self, mut slot: u32, mut kin: u32) -> Option<f64> {
        if self.state.root_of(slot) != self.state.root_of(kin) {
            return None;
        }
        let levels = self.state.levels();
        let is_filled = self.state.size(slot) > 0;
        let (mut is_own, mut nats, mut allowed) = (true, 0.0, self.range.clone());
        for (height, level) in levels[..levels.len() - 1].iter().enumerate() {
            if height > 0 && is_own {
                let parents = &levels[height - 1].parents;
                (slot, kin) = (parents[slot as usize], parents[kin as usize]);
                is_own = level.sizes[slot as usize] == u32::from(is_filled);
                let as_kin = if slot == kin { KIN_PARENT } else { 0.0 };
                let joins = as_kin + (1.0 - KIN_PARENT) / f64::from(level.n_groups);
                nats -= libm::log(if is_own { NEW_PARENT } else { (1.0 - NEW_PARENT) * joins });
            }
            let after = level.n_groups + u32::from(is_own) - 2 * u32::from(is_own && is_filled);
            if !allowed.contains(&after) {
                return None;
            }
            allowed = self.n_roots() as u32 + 1..=after - 1;
        }
        Some(nats)
    }

    /// ln of a uniform draw: a move is accepted if ln of its Hastings ratio is above this.
    pub fn threshold(&mut self) -> f64 {
        libm::log(1.0 - self.rng.f64())
    }
}

pub fn roomy<'a>(objective: Objective, items: &'a Items, partitions: &[Vec<u32>]) -> State<'a> {
    let mut state = State::under(objective, items, partitions, SPARE);
    if partitions.len() > 1 {
        state.set_hierarchy(&partitions[1..], SPARE);
    }
    state
}

fn free_slot(level: &Level) -> u32 {
    level.free_slot().expect("room was made")
}

/// One of the groups of a level, each as likely as the next.
pub fn any_group(level: &Level, rng: &mut Rng) -> u32 {
    loop {
        let slot = rng.u32(..level.sizes.len() as u32);
        if level.sizes[slot as usize] > 0 {
            return slot;
        }
    }
}
