//! Merges, splits and re-splits, after Jain and Neal (2004), "A split-merge Markov chain Monte
//! Carlo procedure for the Dirichlet process mixture model".
//!
//! Two anchors are drawn. If they share a group it is split between them; if not, their groups are
//! merged or split anew. A split is one Gibbs sweep between the two sides, from a launch that does
//! not depend on how the items were divided before. So its chance, and that of its reverse, is known.

use super::memory::Memory;
use super::walk::Walk;
use super::{MoveKind, hastings};

/// The Gibbs sweeps that refine a launch double with this chance, from 1 to at most 32: most
/// splits show at once, but those of a large, sparse group take many.
const DOUBLING: f64 = 0.4;
/// How often anchors in one group are split. A failed split costs some ten times a failed merge.
const SPLITTING: f64 = 0.2;
/// How often anchors in different groups are merged; otherwise they are split anew.
const MERGING: f64 = 0.94;
/// How often the second anchor comes from memory, and how often a launch does if it can.
const FROM_MEMORY: f64 = 0.75;

/// The groups of two anchors, and their other items in a random order.
struct Pair {
    anchors: [u32; 2],
    sides: [u32; 2],
    items: Vec<u32>,
}

impl Walk<'_> {
    pub fn merge_or_split(&mut self) {
        let first = self.rng.u32(..self.state.items.len() as u32);
        let second = match self.follows_memory() {
            true => self.memory.mate_of(first, &mut self.rng),
            false => self.peer_of(first),
        };
        let anchors = [first, second];
        let types = anchors.map(|anchor| self.state.items.rules.type_of(anchor));
        if anchors[0] == anchors[1] || types[0] != types[1] {
            return;
        }
        let (lot, makes) = (self.rng.f64(), |kind| self.settings.makes(kind));
        match self.group_of(anchors[0]) == self.group_of(anchors[1]) {
            true if lot < SPLITTING && makes(MoveKind::MergeSplit) => self.split(anchors),
            false if lot < MERGING && makes(MoveKind::MergeSplit) => self.merge(anchors),
            false if lot >= MERGING && makes(MoveKind::Resplit) => self.resplit(anchors),
            _ => {}
        }
    }

    fn follows_memory(&mut self) -> bool {
        !self.memory.is_empty() && self.rng.f64() < FROM_MEMORY
    }

    /// ln of the Hastings ratio of a split, but for the chance of its Gibbs sweep.
    fn ln_splitting(&self, slot: u32, home: u32) -> Option<f64> {
        Some(self.ln_birth(slot, home)? + libm::log(MERGING / SPLITTING))
    }

    fn split(&mut self, anchors: [u32; 2]) {
        let opened = self.open_beside(anchors[0]);
        let home = self.group_of(anchors[0]);
        let Some(ln_splitting) = self.ln_splitting(opened, home) else { return };
        let before = self.state.length();
        self.state.shift(&mut self.moving, &anchors[1..], opened);
        let pair = self.pair(anchors);
        self.launch(&pair);
        let ln_chance = self.allocate(&pair, None);
        let gain = before - self.state.length();
        if gain + hastings(ln_splitting - ln_chance) <= self.threshold() {
            let members = self.members_of([opened; 2]);
            self.state.shift(&mut self.moving, &members, home);
        }
    }

    fn merge(&mut self, anchors: [u32; 2]) {
        let [home, closing] = anchors.map(|anchor| self.group_of(anchor));
        let Some(ln_splitting) = self.ln_splitting(closing, home) else { return };
        let members = self.members_of([closing; 2]);
        self.moving.load(&self.state, &members);
        let margin =
            -self.state.change(&mut self.moving, home) - hastings(ln_splitting) - self.threshold();
        // The chance of the reverse is at most 1, so most merges fail before it is worked out.
        if margin <= 0.0 {
            return;
        }
        let pair = self.pair(anchors);
        let present = self.sides_of(&pair);
        self.launch(&pair);
        if margin + hastings(self.allocate(&pair, Some(&present))) > 0.0 {
            self.state.shift(&mut self.moving, &members, home);
        }
    }

    fn resplit(&mut self, anchors: [u32; 2]) {
        let pair = self.pair(anchors);
        let (present, before) = (self.sides_of(&pair), self.state.length());
        self.launch(&pair);
        let launched = self.sides_of(&pair);
        let ln_chance = self.allocate(&pair, None);
        let margin = before - self.state.length() - hastings(ln_chance) - self.threshold();
        if margin <= 0.0 {
            return self.assign(&pair, &present);
        }
        let proposed = self.sides_of(&pair);
        self.assign(&pair, &launched);
        if margin + hastings(self.allocate(&pair, Some(&present))) > 0.0 {
            self.assign(&pair, &proposed);
        }
    }

    fn members_of(&self, groups: [u32; 2]) -> Vec<u32> {
        let labels = (0..).zip(self.state.labels());
        labels.filter_map(|(item, label)| groups.contains(label).then_some(item)).collect()
    }

    fn pair(&mut self, anchors: [u32; 2]) -> Pair {
        let sides = anchors.map(|anchor| self.group_of(anchor));
        let mut items = self.members_of(sides);
        items.retain(|item| !anchors.contains(item));
        for last in 1..items.len() {
            items.swap(last, self.rng.u32(..=last as u32) as usize);
        }
        Pair { anchors, sides, items }
    }

    fn sides_of(&self, pair: &Pair) -> Vec<u32> {
        pair.items.iter().map(|&item| self.group_of(item)).collect()
    }

    fn launch(&mut self, pair: &Pair) {
        let memory = if self.follows_memory() { self.memory } else { Memory::EMPTY };
        match memory.parting(pair.anchors, &mut self.rng) {
            Some(labels) => self.launch_as(pair, labels),
            None => self.launch_afresh(pair),
        }
    }

    /// Deals each item to the anchor that it is with in `labels`, and the rest at random.
    fn launch_as(&mut self, pair: &Pair, labels: &[u32]) {
        let groups = pair.anchors.map(|anchor| labels[anchor as usize]);
        let side = |&item: &u32| {
            let side = groups.iter().position(|&group| group == labels[item as usize]);
            pair.sides[side.unwrap_or_else(|| self.rng.bool().into())]
        };
        let dealt: Vec<u32> = pair.items.iter().map(side).collect();
        self.assign(pair, &dealt);
    }

    /// Deals the items at random, mostly fewer to the second side, and refines that.
    fn launch_afresh(&mut self, pair: &Pair) {
        let share = self.rng.f64() * self.rng.f64();
        let mut side = |_| pair.sides[usize::from(self.rng.f64() < share)];
        let dealt: Vec<u32> = pair.items.iter().map(&mut side).collect();
        self.assign(pair, &dealt);
        let doublings = (0..5).take_while(|_| self.rng.f64() < DOUBLING).count();
        for _ in 0..1 << doublings {
            self.allocate(pair, None);
        }
    }

    fn assign(&mut self, pair: &Pair, sides: &[u32]) {
        for to in pair.sides {
            let leaving: Vec<u32> = (pair.items.iter().zip(sides))
                .filter_map(|(&item, &side)| {
                    (side == to && self.group_of(item) != to).then_some(item)
                })
                .collect();
            if !leaving.is_empty() {
                self.state.shift(&mut self.moving, &leaving, to);
            }
        }
    }

    /// One Gibbs sweep between the two sides, or the one that ends in `forced`. Returns ln of its
    /// chance.
    fn allocate(&mut self, pair: &Pair, forced: Option<&[u32]>) -> f64 {
        let mut ln_chance = 0.0;
        for (position, &item) in pair.items.iter().enumerate() {
            let other = pair.sides[usize::from(self.group_of(item) == pair.sides[0])];
            self.moving.load_item(&self.state, item);
            let change = self.state.change(&mut self.moving, other);
            let odds_of_worse = libm::exp(-change.abs());
            let moves = match forced {
                Some(sides) => sides[position] == other,
                None => (self.rng.f64() * (1.0 + odds_of_worse) < 1.0) == (change < 0.0),
            };
            let regret = if moves == (change < 0.0) { 0.0 } else { change.abs() };
            ln_chance -= regret + libm::log1p(odds_of_worse);
            if moves {
                self.state.apply(&mut self.moving, other, change);
            }
        }
        ln_chance
    }
}
