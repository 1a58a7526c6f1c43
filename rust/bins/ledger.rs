//! What each value of an axis adds to the counts of the bin that takes it.
//!
//! Every count that a bin's cost depends on is numbered once, as a counter, so that weighing a
//! bin needs no look-up. With a second axis, each of its bins (a lane) has counters of its own.

use super::held::Held;
use crate::control::Control;
use crate::graph::{Buckets, Edge, n_labels};
use crate::objective::{Objective, hierarchy};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// What a counter counts, and which others follow it.
#[derive(Clone, Copy, Debug)]
pub enum Counter {
    /// m_rs.
    Block { parent: u32, flippable: bool },
    /// m_RS, on any level of the hierarchy. The root's parent is `Edges`.
    Upper { parent: u32, pairs: u64 },
    /// E_ℓ.
    Edges,
    /// k_i, on one side.
    Degree { sequence: u32, total: u32 },
    /// e_r on one side, with degree correction; `n_mixtures` hold the group.
    Total { n_mixtures: u32 },
    /// e_r, without degree correction.
    Ends { sequence: u32 },
    /// The ends of a node, which is present while it has any. `entry` is in `Ledger::visitors`.
    Presence { entry: u32, attendance: u32 },
    /// The nodes that are present.
    Attendance,
}

/// Degree sequences that are priced together: those of one mixture in one lane. Without degree
/// correction, the one of a group.
pub struct Pool {
    pub sequences: Range<usize>,
    pub size: u32,
}

/// A node in a lane, and the sequences of its groups there.
pub struct Visitor {
    pub node: u32,
    pub lane: u32,
    pub sequences: Range<usize>,
}

#[derive(Clone, Copy)]
pub struct Bump {
    pub counter: u32,
    pub count: u32,
}

pub struct Ledger {
    pub objective: Objective,
    pub n_nodes: usize,
    pub counters: Vec<Counter>,
    pub pools: Vec<Pool>,
    pub pool_of_sequence: Vec<u32>,
    pub visitors: Vec<Visitor>,
    /// What `Visitor::sequences` points into.
    pub visited: Vec<u32>,
    bumps: Vec<Bump>,
    starts: Vec<usize>,
    edges_before: Vec<u64>,
}

impl Ledger {
    /// None if `control` stops the work. Values are numbered from 0 without gaps.
    pub fn new(
        held: &Held,
        value_of_layer: &[u32],
        lane_of_layer: &[u32],
        control: &Control,
    ) -> Option<Self> {
        let edges = &held.graph.edges;
        let n_values = n_labels(value_of_layer);
        let values: Vec<u32> = edges.iter().map(|e| value_of_layer[e.layer as usize]).collect();
        let by_value = Buckets::new(&values, n_values);
        let mut writer = Writer::new(held);
        let mut n_edges = 0;
        for value in 0..n_values as u32 {
            for &position in by_value.get(value) {
                if position % 4096 == 0 && control.stopped() {
                    return None;
                }
                let edge = edges[position as usize];
                writer.enter(edge, lane_of_layer[edge.layer as usize]);
                n_edges += u64::from(edge.count);
            }
            writer.ledger.starts.push(writer.ledger.bumps.len());
            writer.ledger.edges_before.push(n_edges);
        }
        Some(writer.ledger)
    }

    pub fn n_values(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn bumps(&self, values: Range<usize>) -> &[Bump] {
        &self.bumps[self.starts[values.start]..self.starts[values.end]]
    }

    /// The work of weighing every value once.
    pub fn n_bumps(&self) -> usize {
        self.bumps.len()
    }

    /// For each value and for the end of the axis, the edges at lower values.
    pub fn edges_before(&self) -> &[u64] {
        &self.edges_before
    }
}

/// Names a counter within its lane.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Name {
    Block { height: u32, r: u32, s: u32 },
    Edges,
    Degree { unit: u32, side: u32 },
    Total { group: u32, side: u32 },
    Ends { group: u32 },
    Presence { node: u32 },
    Attendance,
}

struct Writer<'a> {
    held: &'a Held<'a>,
    ledger: Ledger,
    numbers: FxHashMap<(u32, Name), u32>,
    first_sequences: FxHashMap<(u32, u32), u32>,
    /// Where each counter was last bumped, so that one value bumps it once.
    last_bump: Vec<usize>,
}

impl<'a> Writer<'a> {
    fn new(held: &'a Held) -> Self {
        let ledger = Ledger {
            objective: held.objective,
            n_nodes: held.n_nodes(),
            counters: Vec::new(),
            pools: Vec::new(),
            pool_of_sequence: Vec::new(),
            visitors: Vec::new(),
            visited: Vec::new(),
            bumps: Vec::new(),
            starts: vec![0],
            edges_before: vec![0],
        };
        let (numbers, first_sequences) = Default::default();
        Self { held, ledger, numbers, first_sequences, last_bump: Vec::new() }
    }

    fn enter(&mut self, Edge { source, target, count, .. }: Edge, lane: u32) {
        let held = self.held;
        self.bump(lane, self.block(0, held.group(source), held.group(target)), count);
        if !held.objective.independent {
            return;
        }
        for (unit, side) in [(source, 0), (target, u32::from(held.graph.directed))] {
            if held.objective.degree_corrected {
                self.bump(lane, Name::Degree { unit, side }, count);
            } else {
                self.bump(lane, Name::Ends { group: held.group(unit) }, count);
                self.bump(lane, Name::Presence { node: held.node(unit) }, count);
            }
        }
    }

    fn block(&self, height: u32, r: u32, s: u32) -> Name {
        let (r, s) = if self.held.graph.directed { (r, s) } else { (r.min(s), r.max(s)) };
        Name::Block { height, r, s }
    }

    fn bump(&mut self, lane: u32, name: Name, count: u32) {
        let counter = self.number(lane, name);
        let Ledger { bumps, starts, .. } = &mut self.ledger;
        let last = &mut self.last_bump[counter as usize];
        if (starts[starts.len() - 1]..bumps.len()).contains(last) {
            bumps[*last].count += count;
        } else {
            *last = bumps.len();
            bumps.push(Bump { counter, count });
        }
    }

    #[inline]
    fn number(&mut self, lane: u32, name: Name) -> u32 {
        if let Some(&number) = self.numbers.get(&(lane, name)) {
            return number;
        }
        let counter = self.describe(lane, name);
        let number = self.ledger.counters.len() as u32;
        self.ledger.counters.push(counter);
        self.last_bump.push(usize::MAX);
        self.numbers.insert((lane, name), number);
        number
    }

    fn describe(&mut self, lane: u32, name: Name) -> Counter {
        let held = self.held;
        match name {
            Name::Block { height, r, s } => {
                let flippable = r == s && !held.graph.directed;
                let above = match (held.parent(height, r), held.parent(height, s)) {
                    (Some(r), Some(s)) => self.block(height + 1, r, s),
                    _ => Name::Edges,
                };
                let parent = self.number(lane, above);
                if height == 0 {
                    return Counter::Block { parent, flippable };
                }
                let pairs = hierarchy::pairs(held.size(height, r), held.size(height, s), flippable);
                Counter::Upper { parent, pairs }
            }
            Name::Edges => Counter::Edges,
            Name::Degree { unit, side } => {
                let n_sides = 1 + u32::from(held.graph.directed);
                let (node, group) = (held.node(unit), held.group(unit));
                let (mixture, size) = held.mixture(node);
                let groups = held.groups_of(node);
                let first = self.pool(lane, mixture, groups.len() * n_sides as usize, size);
                let place = groups.partition_point(|&other| other < group) as u32;
                let total = self.number(lane, Name::Total { group, side });
                Counter::Degree { sequence: first + place * n_sides + side, total }
            }
            Name::Total { group, .. } => Counter::Total { n_mixtures: held.mixtures_with(group) },
            Name::Ends { group } => Counter::Ends { sequence: self.pool(lane, group, 1, 0) },
            Name::Presence { node } => {
                let first = self.ledger.visited.len();
                for &group in held.groups_of(node) {
                    let sequence = self.pool(lane, group, 1, 0);
                    self.ledger.visited.push(sequence);
                }
                let entry = self.ledger.visitors.len() as u32;
                let sequences = first..self.ledger.visited.len();
                self.ledger.visitors.push(Visitor { node, lane, sequences });
                Counter::Presence { entry, attendance: self.number(lane, Name::Attendance) }
            }
            Name::Attendance => Counter::Attendance,
        }
    }

    /// The first sequence of the pool of `owner`, a mixture or a group.
    fn pool(&mut self, lane: u32, owner: u32, n_sequences: usize, size: u32) -> u32 {
        let Ledger { pools, pool_of_sequence, .. } = &mut self.ledger;
        *self.first_sequences.entry((lane, owner)).or_insert_with(|| {
            let first = pool_of_sequence.len();
            pool_of_sequence.resize(first + n_sequences, pools.len() as u32);
            pools.push(Pool { sequences: first..first + n_sequences, size });
            first as u32
        })
    }
}
