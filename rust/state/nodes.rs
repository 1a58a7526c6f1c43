//! What the groups hold of their nodes' degrees, for the terms that depend on them.

use super::memo::Resizings;
use super::rows::Rows;
use super::{Items, least_share};
use crate::graph::{Buckets, Degree, Degrees};
use crate::math::changed;
use crate::objective::{Cell, Objective, Terms};

/// `nodes` nodes that have a degree of one `kind`. Lists of these are sorted by kind.
#[derive(Clone, Copy, Debug)]
pub struct KindCount {
    pub kind: u32,
    pub nodes: u32,
    pub degree: Degree,
}

impl KindCount {
    #[inline(always)]
    pub fn new(degrees: &Degrees, kind: u32, nodes: u32) -> Self {
        Self { kind, nodes, degree: degrees.kinds[kind as usize] }
    }
}

#[derive(Clone)]
pub struct NodeCounts<'a> {
    pub objective: Objective,
    pub degrees: &'a Degrees,
    /// The nodes by (group, 0, kind).
    histograms: Rows<u32>,
    /// By (group, 0, scope).
    cells: Rows<Cell>,
    resizings: Resizings,
}

impl<'a> NodeCounts<'a> {
    pub fn new(items: &Items, degrees: &'a Degrees, members: &Buckets, n_slots: usize) -> Self {
        let (objective, share) = (items.objective, least_share(&items.adjacency));
        let mut histograms = Rows::new([n_slots, 1, degrees.kinds.len()], degrees.n_entries());
        histograms.fill(share, |group, mut row| {
            for &kind in members.get(group).iter().flat_map(|&node| degrees.of(node)) {
                row.update(0, kind, |nodes| nodes + 1);
            }
        });
        let cells = cells_of(&histograms, degrees, n_slots, share);
        Self { objective, degrees, histograms, cells, resizings: Resizings::new(n_slots) }
    }

    /// The same with these `groups` in the first slots.
    pub fn renumbered(
        &self,
        objective: Objective,
        groups: impl Iterator<Item = u32>,
        n_slots: usize,
    ) -> Self {
        let degrees = self.degrees;
        let mut histograms = Rows::new([n_slots, 1, degrees.kinds.len()], degrees.n_entries());
        for (slot, group) in (0..).zip(groups) {
            let mut row = histograms.row_mut(slot);
            self.histograms.for_each(group, |_, kind, nodes| row.update(0, kind, |_| nodes));
        }
        let cells = cells_of(&histograms, degrees, n_slots, usize::MAX);
        Self { objective, degrees, histograms, cells, resizings: Resizings::new(n_slots) }
    }

    pub fn is_dense(&self) -> bool {
        self.histograms.is_dense()
    }

    /// Follows nodes that went from one of `n_slots` to another.
    pub fn follow(&mut self, moves: impl Iterator<Item = (u32, [u32; 2])>, n_slots: usize) {
        for (node, [from, to]) in moves {
            for &kind in self.degrees.of(node) {
                self.histograms.row_mut(from).update(0, kind, |nodes| nodes - 1);
                self.histograms.row_mut(to).update(0, kind, |nodes| nodes + 1);
            }
        }
        self.cells = cells_of(&self.histograms, self.degrees, n_slots, usize::MAX);
        self.resizings.forget_all();
    }

    pub fn cell(&self, group: u32, scope: u32) -> Cell {
        self.cells.get(group, 0, scope)
    }

    /// The degrees of a whole group.
    pub fn kinds_of(&self, group: u32, kinds: &mut Vec<KindCount>) {
        self.histograms.for_each(group, |_, kind, nodes| {
            kinds.push(KindCount::new(self.degrees, kind, nodes))
        });
        kinds.sort_unstable_by_key(|count| count.kind);
    }

    /// The part of the length that depends on the setting, were the objective this one.
    pub fn under(&self, objective: &Objective, sizes: &[u32]) -> Terms {
        let mut terms = self.of_nodes(objective);
        for (group, &size) in (0..).zip(sizes) {
            self.cells.for_each(group, |_, _, cell| terms += objective.cell(&cell, size));
        }
        terms
    }

    /// The cost of each node's own degrees.
    pub fn of_nodes(&self, objective: &Objective) -> Terms {
        let kinds = self.degrees.kinds.iter().zip(&self.degrees.nodes_by_kind);
        objective.once()
            + kinds.map(|(kind, &nodes)| objective.degree(kind.ends).times(nodes.into())).sum()
    }

    pub fn set(&mut self, objective: Objective) {
        self.objective = objective;
        self.resizings.forget_all();
    }

    /// `terms` has the nodes' own degrees under the objective `of_items`, which may lack a setting.
    pub fn add_terms(&self, of_items: &Objective, sizes: &[u32], terms: &mut Terms) {
        if self.objective != *of_items {
            *terms += self.of_nodes(&self.objective) + self.of_nodes(of_items).times(-1.0);
        }
        for (group, &size) in (0..).zip(sizes) {
            self.cells.for_each(group, |_, _, cell| *terms += self.objective.cell(&cell, size));
        }
    }

    /// The change when a group of `size` gains `by` nodes, or loses them, with these degrees.
    #[inline]
    pub fn change(&self, group: u32, size: u32, by: i32, kinds: &[KindCount]) -> f64 {
        let (new_size, n_scopes) = (changed(size, by), self.degrees.n_scopes as u32);
        let mut rest = kinds;
        if n_scopes as usize <= kinds.len() + 1 {
            // Most cells change, so all are weighed anew.
            let mut nats = -self.resizings.get_or(group, 0, || self.total(group, size));
            for scope in 0..n_scopes {
                let cell = self.with(group, self.cells.get(group, 0, scope), scope, by, &mut rest);
                nats += self.cost(&cell, new_size);
            }
            return nats;
        }
        // In two parts: the size changes under the old cells, and then the cells change.
        let mut nats = self.resizing(group, size, by);
        while let Some(scope) = rest.first().map(|count| count.degree.scope) {
            let old = self.cells.get(group, 0, scope);
            let new = self.with(group, old, scope, by, &mut rest);
            nats += self.cost(&new, new_size) - self.cost(&old, new_size);
        }
        nats
    }

    /// The cell with or without the first of `kinds`, those in its scope, which it takes off.
    #[inline(always)]
    fn with(&self, group: u32, cell: Cell, scope: u32, by: i32, kinds: &mut &[KindCount]) -> Cell {
        let Cell { sides: [mut out, mut inward], mut ln_repeats } = cell;
        // One loop for each side keeps the sums in registers.
        for (side, sequence) in [(0, &mut out), (1, &mut inward)] {
            while let Some((&KindCount { kind, nodes, degree }, rest)) = kinds.split_first()
                && (degree.scope, degree.side) == (scope, side)
            {
                // Without histograms only the difference matters.
                let had = match self.objective.counts_histograms() {
                    true => self.histograms.get(group, 0, kind),
                    false => nodes * u32::from(by < 0),
                };
                let has = changed(had, by.signum() * nodes as i32);
                ln_repeats += sequence.recount(degree.ends, [had, has]);
                *kinds = rest;
            }
        }
        Cell { sides: [out, inward], ln_repeats }
    }

    #[inline(never)]
    fn total(&self, group: u32, size: u32) -> f64 {
        let mut nats = 0.0;
        self.cells.for_each(group, |_, _, cell| nats += self.cost(&cell, size));
        nats
    }

    /// For each kind of degree, what a node with just that adds to a group, beyond `resizing`.
    pub fn joining(&self, group: u32, size: u32, costs: &mut [f32]) {
        let mut old = (u32::MAX, Cell::default(), 0.0);
        for ((kind, &degree), cost) in (0..).zip(&self.degrees.kinds).zip(costs) {
            if degree.scope != old.0 {
                let cell = self.cells.get(group, 0, degree.scope);
                old = (degree.scope, cell, self.cost(&cell, size + 1));
            }
            let joiner = [KindCount { kind, nodes: 1, degree }];
            let new = self.with(group, old.1, degree.scope, 1, &mut &joiner[..]);
            *cost = (self.cost(&new, size + 1) - old.2) as f32;
        }
    }

    /// The change if the group grew `by` nodes without edges.
    #[inline]
    pub fn resizing(&self, group: u32, size: u32, by: i32) -> f64 {
        if self.objective.counts_presence() {
            return 0.0;
        }
        let now = || self.resizings.get_or(group, 0, || self.total(group, size));
        self.resizings.get_or(group, by, || self.total(group, changed(size, by)) - now())
    }

    /// Adds (`sign` 1) or removes (−1) nodes with these degrees.
    pub fn apply(&mut self, group: u32, sign: i32, kinds: &[KindCount]) {
        for count in kinds {
            let nodes = self.histograms.get(group, 0, count.kind);
            let new_nodes = changed(nodes, sign * count.nodes as i32);
            self.histograms.row_mut(group).update(0, count.kind, |_| new_nodes);
            let (degrees, scope) = (self.degrees, count.degree.scope);
            let recounted = |cell| with_nodes(degrees, cell, count.kind, nodes, new_nodes);
            self.cells.row_mut(group).update(0, scope, recounted);
        }
        self.resizings.forget(group);
    }

    #[inline(always)]
    fn cost(&self, cell: &Cell, size: u32) -> f64 {
        self.objective.cell(cell, size).total()
    }
}

fn cells_of(histograms: &Rows<u32>, degrees: &Degrees, n_slots: usize, share: usize) -> Rows<Cell> {
    let mut cells = Rows::new([n_slots, 1, degrees.n_scopes], degrees.n_entries());
    cells.fill(share, |group, mut row| {
        histograms.for_each(group, |_, kind, nodes| {
            let scope = degrees.kinds[kind as usize].scope;
            row.update(0, scope, |cell| with_nodes(degrees, cell, kind, 0, nodes));
        });
    });
    cells
}

/// `cell`, after the nodes with a degree of this `kind` went from `old` to `new`.
#[inline]
fn with_nodes(degrees: &Degrees, cell: Cell, kind: u32, old: u32, new: u32) -> Cell {
    let degree = degrees.kinds[kind as usize];
    cell.recounted(degree.side, degree.ends, [old, new])
}
