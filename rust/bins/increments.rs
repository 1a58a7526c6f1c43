//! What each value of an axis adds to the counts of the bin that takes it.
//!
//! Every count that a bin's cost depends on is numbered once, as a counter, so that weighing a
//! bin needs no look-up. With a second axis, each of its bins (a stratum) has counters of its own.

use super::held::Held;
use super::weights::WeightIncrements;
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
    Total { size: u32, n_mixtures: u32 },
    /// e_r, without degree correction.
    Ends { sequence: u32 },
    /// The ends of a node, which is present while it has any. `entry` is in `Increments::visitors`.
    Presence { entry: u32, attendance: u32 },
    /// The nodes that are present.
    Attendance,
}

/// Degree sequences that are priced together: those of one mixture in one stratum. Without degree
/// correction, the one of a group.
pub struct Pool {
    pub sequences: Range<usize>,
    pub size: u32,
}

/// A node in a stratum, and the sequences of its groups there.
pub struct Visitor {
    pub node: u32,
    pub stratum: u32,
    pub sequences: Range<usize>,
}

#[derive(Clone, Copy)]
pub struct Increment {
    pub counter: u32,
    pub count: u32,
}

#[derive(Default)]
pub struct Increments {
    pub objective: Objective,
    pub n_nodes: usize,
    pub counters: Vec<Counter>,
    pub pools: Vec<Pool>,
    pub pool_of_sequence: Vec<u32>,
    pub visitors: Vec<Visitor>,
    /// What `Visitor::sequences` points into.
    pub visited: Vec<u32>,
    pub weights: WeightIncrements,
    entries: Vec<Increment>,
    starts: Vec<usize>,
    /// For each value and for the end of the axis, the edges at lower values.
    pub edges_before: Vec<u64>,
}

impl Increments {
    /// None if `control` stops the work. Values are numbered from 0 without gaps.
    pub fn new(
        held: &Held,
        value_of_layer: &[u32],
        stratum_of_layer: &[u32],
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
                writer.enter(edge, stratum_of_layer[edge.layer as usize]);
                n_edges += u64::from(edge.count);
            }
            writer.increments.starts.push(writer.increments.entries.len());
            writer.increments.edges_before.push(n_edges);
        }
        let weights = WeightIncrements::new(held, n_values, value_of_layer, stratum_of_layer);
        Some(Increments { weights, ..writer.increments })
    }

    pub fn n_values(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn entries(&self, values: Range<usize>) -> &[Increment] {
        &self.entries[self.starts[values.start]..self.starts[values.end]]
    }

    /// The work of weighing every value once.
    pub fn n_entries(&self) -> usize {
        self.entries.len()
    }
}

/// Names a counter within its stratum.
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
    increments: Increments,
    numbers: FxHashMap<(u32, Name), u32>,
    first_sequences: FxHashMap<(u32, u32), u32>,
    /// Where each counter was last raised, so that one value raises it once.
    last_entry: Vec<usize>,
}

impl<'a> Writer<'a> {
    fn new(held: &'a Held) -> Self {
        let increments = Increments {
            objective: held.objective,
            n_nodes: held.mixture_of_node.len(),
            starts: vec![0],
            edges_before: vec![0],
            ..Increments::default()
        };
        let (numbers, first_sequences) = Default::default();
        Self { held, increments, numbers, first_sequences, last_entry: Vec::new() }
    }

    fn enter(&mut self, Edge { source, target, count, .. }: Edge, stratum: u32) {
        let held = self.held;
        self.raise(stratum, self.block(0, held.group(source), held.group(target)), count);
        if !held.objective.scopes_are_bins() {
            return;
        }
        for (unit, side) in [(source, 0), (target, u32::from(held.graph.directed))] {
            if held.objective.counts_degrees() {
                self.raise(stratum, Name::Degree { unit, side }, count);
            } else {
                self.raise(stratum, Name::Ends { group: held.group(unit) }, count);
                self.raise(
                    stratum,
                    Name::Presence { node: held.node_of_unit[unit as usize] },
                    count,
                );
            }
        }
    }

    fn block(&self, height: u32, r: u32, s: u32) -> Name {
        let (r, s) = if self.held.graph.directed { (r, s) } else { (r.min(s), r.max(s)) };
        Name::Block { height, r, s }
    }

    fn raise(&mut self, stratum: u32, name: Name, count: u32) {
        let counter = self.number(stratum, name);
        let Increments { entries, starts, .. } = &mut self.increments;
        let last = &mut self.last_entry[counter as usize];
        if (starts[starts.len() - 1]..entries.len()).contains(last) {
            entries[*last].count += count;
        } else {
            *last = entries.len();
            entries.push(Increment { counter, count });
        }
    }

    #[inline]
    fn number(&mut self, stratum: u32, name: Name) -> u32 {
        if let Some(&number) = self.numbers.get(&(stratum, name)) {
            return number;
        }
        let counter = self.describe(stratum, name);
        let number = self.increments.counters.len() as u32;
        self.increments.counters.push(counter);
        self.last_entry.push(usize::MAX);
        self.numbers.insert((stratum, name), number);
        number
    }

    fn describe(&mut self, stratum: u32, name: Name) -> Counter {
        let held = self.held;
        match name {
            Name::Block { height, r, s } => {
                let flippable = r == s && !held.graph.directed;
                let above = match (held.parent(height, r), held.parent(height, s)) {
                    (Some(r), Some(s)) => self.block(height + 1, r, s),
                    _ => Name::Edges,
                };
                let parent = self.number(stratum, above);
                if height == 0 {
                    return Counter::Block { parent, flippable };
                }
                let pairs = hierarchy::pairs(held.size(height, r), held.size(height, s), flippable);
                Counter::Upper { parent, pairs }
            }
            Name::Edges => Counter::Edges,
            Name::Degree { unit, side } => {
                let n_sides = 1 + u32::from(held.graph.directed);
                let (node, group) = (held.node_of_unit[unit as usize], held.group(unit));
                let mixture = held.mixture_of_node[node as usize];
                let size = held.mixture_sizes[mixture as usize];
                let groups = held.groups_of(node);
                let first = self.pool(stratum, mixture, groups.len() * n_sides as usize, size);
                let place = groups.partition_point(|&other| other < group) as u32;
                let total = self.number(stratum, Name::Total { group, side });
                Counter::Degree { sequence: first + place * n_sides + side, total }
            }
            Name::Total { group, .. } => Counter::Total {
                size: held.size(0, group),
                n_mixtures: held.mixtures_with[group as usize],
            },
            Name::Ends { group } => Counter::Ends { sequence: self.pool(stratum, group, 1, 0) },
            Name::Presence { node } => {
                let first = self.increments.visited.len();
                for &group in held.groups_of(node) {
                    let sequence = self.pool(stratum, group, 1, 0);
                    self.increments.visited.push(sequence);
                }
                let entry = self.increments.visitors.len() as u32;
                let sequences = first..self.increments.visited.len();
                self.increments.visitors.push(Visitor { node, stratum, sequences });
                Counter::Presence { entry, attendance: self.number(stratum, Name::Attendance) }
            }
            Name::Attendance => Counter::Attendance,
        }
    }

    /// The first sequence of the pool of `owner`, a mixture or a group.
    fn pool(&mut self, stratum: u32, owner: u32, n_sequences: usize, size: u32) -> u32 {
        let Increments { pools, pool_of_sequence, .. } = &mut self.increments;
        *self.first_sequences.entry((stratum, owner)).or_insert_with(|| {
            let first = pool_of_sequence.len();
            pool_of_sequence.resize(first + n_sequences, pools.len() as u32);
            pools.push(Pool { sequences: first..first + n_sequences, size });
            first as u32
        })
    }
}
