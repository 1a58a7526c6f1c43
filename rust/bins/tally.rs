//! The counts of one bin, and its share of the description length, as values come and go.

use super::ledger::{Counter, Ledger};
use crate::math::{ln_choose, ln_factorial};
use crate::objective::{Cell, degrees, edges, hierarchy, layers, mixtures};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A bin's share of the description length.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    /// Its share of all terms but `membership` and `bins`, less what no binning changes.
    pub nats: f64,
    /// ln C(N, nodes present): a stand-in for the membership term, which does not split by bin.
    pub attendance: f64,
}

#[derive(Clone, Copy, Default)]
struct Count {
    settled: u32,
    /// Wraps around when it is negative.
    pending: u32,
}

#[derive(Clone, Copy, Default)]
struct PoolState {
    ln_repeats: f64,
    nats: f64,
    is_stale: bool,
}

/// Adding and removing only note what changed; `cost` then works out each changed count once.
pub struct Tally<'a> {
    ledger: &'a Ledger,
    counts: Vec<Count>,
    changed: Vec<u32>,
    used: Vec<u32>,
    /// The sum of each sequence, and how many nodes are present in it.
    sequences: Vec<(u32, u32)>,
    histograms: Histograms,
    pools: Vec<PoolState>,
    stale_pools: Vec<u32>,
    cost: Cost,
}

impl<'a> Tally<'a> {
    pub fn new(ledger: &'a Ledger) -> Self {
        let n_sequences = ledger.pool_of_sequence.len();
        Self {
            ledger,
            counts: vec![Count::default(); ledger.counters.len()],
            changed: Vec::new(),
            used: Vec::new(),
            sequences: vec![(0, 0); n_sequences],
            histograms: Histograms { low: vec![[0; LOW]; n_sequences], high: FxHashMap::default() },
            pools: vec![PoolState::default(); ledger.pools.len()],
            stale_pools: Vec::new(),
            cost: Cost::default(),
        }
    }

    #[inline]
    pub fn add(&mut self, values: Range<usize>) {
        self.ledger.bumps(values).iter().for_each(|bump| self.note(bump.counter, bump.count));
    }

    /// Takes out values that were added.
    #[inline]
    pub fn remove(&mut self, values: Range<usize>) {
        for bump in self.ledger.bumps(values) {
            self.note(bump.counter, bump.count.wrapping_neg());
        }
    }

    #[inline]
    fn note(&mut self, counter: u32, change: u32) {
        let pending = &mut self.counts[counter as usize].pending;
        if *pending == 0 {
            self.changed.push(counter);
        }
        *pending = pending.wrapping_add(change);
    }

    pub fn cost(&mut self) -> Cost {
        let mut next = 0;
        while let Some(&counter) = self.changed.get(next) {
            next += 1;
            let Count { settled: old, pending } = self.counts[counter as usize];
            let new = old.wrapping_add(pending);
            self.counts[counter as usize] = Count { settled: new, pending: 0 };
            if old == 0 {
                self.used.push(counter);
            }
            self.cost.nats += self.settle(counter, old, new);
        }
        self.changed.clear();
        while let Some(pool) = self.stale_pools.pop() {
            let nats = self.pool_nats(pool as usize);
            let state = &mut self.pools[pool as usize];
            self.cost.nats += nats - state.nats;
            (state.nats, state.is_stale) = (nats, false);
        }
        self.cost
    }

    /// Passes a counter's change on to those that follow it, and returns its own change in nats.
    #[inline]
    fn settle(&mut self, counter: u32, old: u32, new: u32) -> f64 {
        let ledger = self.ledger;
        let change = new.wrapping_sub(old);
        let arrival = u32::from(new > 0).wrapping_sub(u32::from(old > 0));
        match ledger.counters[counter as usize] {
            Counter::Block { parent, flippable } => {
                self.note(parent, change);
                edges::block(new, flippable) - edges::block(old, flippable)
            }
            Counter::Upper { parent, pairs } => {
                self.note(parent, change);
                hierarchy::block(pairs, new) - hierarchy::block(pairs, old)
            }
            Counter::Edges => layers::bin(new.into()) - layers::bin(old.into()),
            Counter::Degree { sequence, total } => {
                self.note(total, change);
                let ln_repeats = self.histograms.shift(sequence, old, new);
                self.shift_sequence(sequence, change, arrival).ln_repeats += ln_repeats;
                ln_factorial(old.into()) - ln_factorial(new.into())
            }
            Counter::Total { n_mixtures } => {
                let nats = |ends: u32| {
                    let cell = Cell { ends: [ends, 0], ..Cell::default() };
                    edges::cell(&ledger.objective, &cell, 0)
                        + mixtures::dealing(&ledger.objective, &cell, n_mixtures)
                };
                nats(new) - nats(old)
            }
            Counter::Ends { sequence } => {
                self.shift_sequence(sequence, change, 0);
                0.0
            }
            Counter::Presence { entry, attendance } => {
                if arrival != 0 {
                    self.note(attendance, arrival);
                    for &sequence in visited(ledger, entry) {
                        self.shift_sequence(sequence, 0, arrival);
                    }
                }
                0.0
            }
            Counter::Attendance => {
                let nats = |present: u32| ln_choose(ledger.n_nodes as u64, present.into());
                self.cost.attendance += nats(new) - nats(old);
                0.0
            }
        }
    }

    #[inline]
    fn shift_sequence(&mut self, sequence: u32, ends: u32, present: u32) -> &mut PoolState {
        let counts = &mut self.sequences[sequence as usize];
        *counts = (counts.0.wrapping_add(ends), counts.1.wrapping_add(present));
        let pool = self.ledger.pool_of_sequence[sequence as usize];
        let state = &mut self.pools[pool as usize];
        if !std::mem::replace(&mut state.is_stale, true) {
            self.stale_pools.push(pool);
        }
        state
    }

    #[inline]
    fn pool_nats(&self, number: usize) -> f64 {
        let (objective, pool) = (&self.ledger.objective, &self.ledger.pools[number]);
        let sequences = &self.sequences[pool.sequences.clone()];
        if objective.degree_corrected {
            let (sequences, ln_repeats) =
                (sequences.iter().copied(), self.pools[number].ln_repeats);
            return degrees::sequences(objective.paper_priors, sequences, ln_repeats, pool.size);
        }
        let (ends, present) = sequences[0];
        edges::cell(objective, &Cell { ends: [ends, 0], present: [present, 0], ln_repeats: 0.0 }, 0)
    }

    /// Empties the bin, in time proportional to what it held, and leaves no rounding behind.
    pub fn clear(&mut self) {
        while let Some(counter) = self.changed.pop() {
            self.counts[counter as usize].pending = 0;
        }
        while let Some(counter) = self.used.pop() {
            let count = std::mem::take(&mut self.counts[counter as usize].settled);
            match self.ledger.counters[counter as usize] {
                Counter::Degree { sequence, .. } => {
                    self.histograms.forget(sequence, count);
                    self.clear_sequence(sequence);
                }
                Counter::Ends { sequence } => self.clear_sequence(sequence),
                Counter::Presence { entry, .. } => {
                    visited(self.ledger, entry).iter().for_each(|&s| self.clear_sequence(s));
                }
                _ => {}
            }
        }
        self.cost = Cost::default();
    }

    fn clear_sequence(&mut self, sequence: u32) {
        self.sequences[sequence as usize] = (0, 0);
        self.pools[self.ledger.pool_of_sequence[sequence as usize] as usize] = PoolState::default();
    }
}

fn visited(ledger: &Ledger, entry: u32) -> &[u32] {
    &ledger.visited[ledger.visitors[entry as usize].sequences.clone()]
}

const LOW: usize = 32;

/// For each sequence, how many nodes have each degree above zero.
struct Histograms {
    low: Vec<[u32; LOW]>,
    high: FxHashMap<(u32, u32), u32>,
}

impl Histograms {
    /// Gives one node another degree, and returns the change in Σ ln(nodes with degree k)!.
    #[inline]
    fn shift(&mut self, sequence: u32, old: u32, new: u32) -> f64 {
        let mut nats = 0.0;
        for (degree, change) in [(old, -1), (new, 1)] {
            if degree > 0 {
                let nodes = match self.low[sequence as usize].get_mut(degree as usize) {
                    Some(nodes) => nodes,
                    None => self.high.entry((sequence, degree)).or_default(),
                };
                nats -= ln_factorial((*nodes).into());
                *nodes = nodes.wrapping_add_signed(change);
                nats += ln_factorial((*nodes).into());
                if *nodes == 0 {
                    self.forget(sequence, degree);
                }
            }
        }
        nats
    }

    #[inline]
    fn forget(&mut self, sequence: u32, degree: u32) {
        match self.low[sequence as usize].get_mut(degree as usize) {
            Some(nodes) => *nodes = 0,
            None => drop(self.high.remove(&(sequence, degree))),
        }
    }
}
