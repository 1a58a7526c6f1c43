//! The counts of one bin, and its share of the description length, as values come and go.

use super::increments::{Counter, Increments};
use super::weights::BinWeights;
use crate::math::{bump, changed, ln_choose};
use crate::objective::Terms;
use crate::objective::degrees::Sequence;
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
    pending: i64,
}

#[derive(Clone, Copy, Default)]
struct PoolState {
    ln_repeats: f64,
    nats: f64,
    is_stale: bool,
}

/// Adding and removing only note what changed; `cost` then works out each changed count once.
pub struct BinCounts<'a> {
    increments: &'a Increments,
    counts: Vec<Count>,
    changed: Vec<u32>,
    used: Vec<u32>,
    sequences: Vec<Sequence>,
    histograms: Histograms,
    pools: Vec<PoolState>,
    stale_pools: Vec<u32>,
    weights: BinWeights<'a>,
    cost: Cost,
}

impl<'a> BinCounts<'a> {
    pub fn new(increments: &'a Increments) -> Self {
        let n_sequences = increments.pool_of_sequence.len();
        Self {
            increments,
            counts: vec![Count::default(); increments.counters.len()],
            changed: Vec::new(),
            used: Vec::new(),
            sequences: vec![Sequence::default(); n_sequences],
            histograms: Histograms { low: vec![[0; LOW]; n_sequences], high: FxHashMap::default() },
            pools: vec![PoolState::default(); increments.pools.len()],
            stale_pools: Vec::new(),
            weights: BinWeights::new(&increments.weights),
            cost: Cost::default(),
        }
    }

    #[inline]
    pub fn add(&mut self, values: Range<usize>) {
        self.weights.note(values.clone(), 1);
        self.increments
            .entries(values)
            .iter()
            .for_each(|increment| self.note(increment.counter, increment.count.into()));
    }

    /// Takes out values that were added.
    #[inline]
    pub fn remove(&mut self, values: Range<usize>) {
        self.weights.note(values.clone(), -1);
        for increment in self.increments.entries(values) {
            self.note(increment.counter, -i64::from(increment.count));
        }
    }

    #[inline]
    fn note(&mut self, counter: u32, change: i64) {
        let pending = &mut self.counts[counter as usize].pending;
        if *pending == 0 {
            self.changed.push(counter);
        }
        *pending += change;
    }

    pub fn cost(&mut self) -> Cost {
        let mut next = 0;
        while let Some(&counter) = self.changed.get(next) {
            next += 1;
            let Count { settled: old, pending } = self.counts[counter as usize];
            let new = changed(old, pending);
            self.counts[counter as usize] = Count { settled: new, pending: 0 };
            if old == 0 {
                self.used.push(counter);
            }
            self.cost.nats += self.settle(counter, old, new);
        }
        self.changed.clear();
        self.cost.nats += self.weights.settle(&self.increments.objective);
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
        let (increments, objective) = (self.increments, &self.increments.objective);
        let (change, arrival) =
            (i64::from(new) - i64::from(old), i64::from(new > 0) - i64::from(old > 0));
        let difference = |cost: &dyn Fn(u32) -> Terms| cost(new).total() - cost(old).total();
        match increments.counters[counter as usize] {
            Counter::Block { parent, flippable } => {
                self.note(parent, change);
                difference(&|count| objective.block(count, flippable))
            }
            Counter::Upper { parent, pairs } => {
                self.note(parent, change);
                difference(&|count| objective.upper_block(count, pairs))
            }
            Counter::Edges => difference(&|count| objective.bin(count.into())),
            Counter::Degree { sequence, total } => {
                self.note(total, change);
                if objective.counts_histograms() {
                    let mut ln_repeats = 0.0;
                    for (degree, by) in [(old, -1), (new, 1)].into_iter().filter(|&(k, _)| k > 0) {
                        let nodes = self.histograms.bump(sequence, degree, by);
                        ln_repeats += self.sequences[sequence as usize].recount(degree, nodes);
                    }
                    self.pool_of(sequence).ln_repeats += ln_repeats;
                }
                difference(&|ends| objective.degree(ends))
            }
            Counter::Total { size, n_mixtures } => difference(&|ends| {
                let sides = [Sequence { ends, present: 0 }, Sequence::default()];
                objective.group_ends(sides, size, n_mixtures)
            }),
            Counter::Ends { sequence } => {
                self.shift_sequence(sequence, change, 0);
                0.0
            }
            Counter::Presence { entry, attendance } => {
                if arrival != 0 {
                    self.note(attendance, arrival);
                    visited(increments, entry)
                        .iter()
                        .for_each(|&s| self.shift_sequence(s, 0, arrival));
                }
                0.0
            }
            Counter::Attendance => {
                let nats = |present: u32| ln_choose(increments.n_nodes as u64, present.into());
                self.cost.attendance += nats(new) - nats(old);
                0.0
            }
        }
    }

    #[inline]
    fn shift_sequence(&mut self, sequence: u32, ends: i64, present: i64) {
        let sums = &mut self.sequences[sequence as usize];
        *sums =
            Sequence { ends: changed(sums.ends, ends), present: changed(sums.present, present) };
        self.pool_of(sequence);
    }

    /// The pool of a sequence that has changed.
    #[inline]
    fn pool_of(&mut self, sequence: u32) -> &mut PoolState {
        let pool = self.increments.pool_of_sequence[sequence as usize];
        let state = &mut self.pools[pool as usize];
        if !std::mem::replace(&mut state.is_stale, true) {
            self.stale_pools.push(pool);
        }
        state
    }

    #[inline]
    fn pool_nats(&self, number: usize) -> f64 {
        let (objective, pool) = (&self.increments.objective, &self.increments.pools[number]);
        let sequences = &self.sequences[pool.sequences.clone()];
        match objective.counts_degrees() {
            true => {
                objective.sequences(sequences, self.pools[number].ln_repeats, pool.size).total()
            }
            false => objective.group_ends([sequences[0], Sequence::default()], 0, 1).total(),
        }
    }

    /// Empties the bin, in time proportional to what it held, and leaves no rounding behind.
    pub fn clear(&mut self) {
        while let Some(counter) = self.changed.pop() {
            self.counts[counter as usize].pending = 0;
        }
        while let Some(counter) = self.used.pop() {
            let count = std::mem::take(&mut self.counts[counter as usize].settled);
            match self.increments.counters[counter as usize] {
                Counter::Degree { sequence, .. } => {
                    self.histograms.forget(sequence, count);
                    self.clear_sequence(sequence);
                }
                Counter::Ends { sequence } => self.clear_sequence(sequence),
                Counter::Presence { entry, .. } => {
                    visited(self.increments, entry).iter().for_each(|&s| self.clear_sequence(s));
                }
                _ => {}
            }
        }
        self.weights.clear();
        self.cost = Cost::default();
    }

    fn clear_sequence(&mut self, sequence: u32) {
        self.sequences[sequence as usize] = Sequence::default();
        self.pools[self.increments.pool_of_sequence[sequence as usize] as usize] =
            PoolState::default();
    }
}

fn visited(increments: &Increments, entry: u32) -> &[u32] {
    &increments.visited[increments.visitors[entry as usize].sequences.clone()]
}

const LOW: usize = 32;

/// For each sequence, how many nodes have each degree above zero.
struct Histograms {
    low: Vec<[u32; LOW]>,
    high: FxHashMap<(u32, u32), u32>,
}

impl Histograms {
    /// `by` more nodes have a degree. Returns how many had it, and have it now.
    #[inline]
    fn bump(&mut self, sequence: u32, degree: u32, by: i32) -> [u32; 2] {
        match self.low[sequence as usize].get_mut(degree as usize) {
            Some(nodes) => [std::mem::replace(nodes, changed(*nodes, by)), *nodes],
            None => bump(&mut self.high, (sequence, degree), by),
        }
    }

    #[inline]
    fn forget(&mut self, sequence: u32, degree: u32) {
        match self.low[sequence as usize].get_mut(degree as usize) {
            Some(nodes) => *nodes = 0,
            None => drop(self.high.remove(&(sequence, degree))),
        }
    }
}
