//! Gibbs moves of the cuts of ordered axes, with the groups held.
//!
//! Each move draws a window of positions without looking at the cut that it changes, carries that
//! cut through the window to weigh every position, and draws one by its weight.

use super::{MoveKind, Settings};
use crate::control::Control;
use crate::edgewise::EdgeCounts;
use crate::graph::{Buckets, Multigraph};
use crate::math::random::Rng;
use crate::objective::Objective;
use rustc_hash::FxHashSet;
use std::ops::Range;

/// One column that tells layers apart.
pub struct Axis {
    value_of_layer: Vec<u32>,
    /// If its cuts are sampled: its share of the bins term, for each allowed number of cuts.
    pub prior: Option<Vec<f64>>,
    edges_by_value: Buckets,
    weights_by_value: Buckets,
}

impl Axis {
    pub fn new(graph: &Multigraph, value_of_layer: Vec<u32>, prior: Option<Vec<f64>>) -> Self {
        let by_value = |layers: &mut dyn Iterator<Item = u32>| match prior {
            Some(_) => {
                let values: Vec<u32> = layers.map(|layer| value_of_layer[layer as usize]).collect();
                Buckets::new(&values, crate::graph::n_labels(&value_of_layer))
            }
            None => Buckets::default(),
        };
        let edges_by_value = by_value(&mut graph.edges.iter().map(|edge| edge.layer));
        let weights_by_value = by_value(&mut graph.weights.iter().map(|weight| weight.layer));
        Self { value_of_layer, prior, edges_by_value, weights_by_value }
    }
}

/// For each axis, the bin of each of its values.
pub type Bins = Vec<Vec<u32>>;

/// The first value of each bin but the first.
pub fn cuts_of(bins: &[u32]) -> Vec<u32> {
    (1..bins.len() as u32).filter(|&at| bins[at as usize] != bins[at as usize - 1]).collect()
}

fn cell(axes: &[Axis], bins: &Bins, layer: u32) -> u64 {
    let along = axes
        .iter()
        .zip(bins)
        .map(|(axis, bins)| bins[axis.value_of_layer[layer as usize] as usize]);
    along.fold(0, |cell, bin| cell << 32 | u64::from(bin))
}

/// Numbers the cells of the grid that hold an edge.
pub fn bin_of_layer(n_layers: usize, axes: &[Axis], bins: &Bins) -> Vec<u32> {
    let cells: Vec<u64> = (0..n_layers as u32).map(|layer| cell(axes, bins, layer)).collect();
    let mut distinct = Vec::from_iter(cells.iter().copied().collect::<FxHashSet<u64>>());
    distinct.sort_unstable();
    cells.iter().map(|cell| distinct.partition_point(|other| other < cell) as u32).collect()
}

/// While it works, bins have any distinct numbers, so that a new one need not renumber the rest.
pub struct Cutter<'a> {
    graph: &'a Multigraph,
    axes: &'a [Axis],
    bins: &'a mut Bins,
    rng: &'a mut Rng,
    counts: EdgeCounts,
    /// The sum of the changes that `counts` reported.
    nats: f64,
    /// The axis at work, and where its bins begin and the last ends.
    axis: usize,
    bounds: Vec<u32>,
    unused_bin: u32,
}

impl<'a> Cutter<'a> {
    pub fn new(
        graph: &'a Multigraph,
        objective: Objective,
        partitions: &[Vec<u32>],
        axes: &'a [Axis],
        bins: &'a mut Bins,
        rng: &'a mut Rng,
    ) -> Self {
        let mut counts = EdgeCounts::new(objective, graph, partitions);
        for &edge in &graph.edges {
            counts.add(edge, cell(axes, bins, edge.layer), 1);
        }
        for &weight in &graph.weights {
            counts.add_weight(weight, cell(axes, bins, weight.layer), 1);
        }
        let (nats, axis, bounds, unused_bin) = Default::default();
        Self { graph, axes, bins, rng, counts, nats, axis, bounds, unused_bin }
    }

    /// Shifts every cut, and makes `toggles` moves that may add or drop one, on each axis.
    pub fn sweep(mut self, toggles: usize, settings: &Settings, control: &Control) {
        for (index, axis) in self.axes.iter().enumerate() {
            let Some(prior) = &axis.prior else { continue };
            let n_values = self.bins[index].len() as u32;
            self.axis = index;
            self.bounds = [vec![0], cuts_of(&self.bins[index]), vec![n_values]].concat();
            self.unused_bin = self.bounds.len() as u32;
            for cut in 1..self.bounds.len() - 1 {
                if settings.makes(MoveKind::ShiftCut) && !control.stopped() {
                    self.shift(cut);
                }
            }
            for _ in 0..toggles {
                if settings.makes(MoveKind::ToggleCut) && n_values > 1 && !control.stopped() {
                    self.toggle(prior, toggles);
                }
            }
        }
        for (_, bins) in self.axes.iter().zip(self.bins).filter(|(axis, _)| axis.prior.is_some()) {
            for (number, bin) in (0..).zip(bins.chunk_by_mut(|a, b| a == b)) {
                bin.fill(number);
            }
        }
    }

    /// Redraws one cut within a window around it, between its neighbours.
    fn shift(&mut self, cut: usize) {
        let (at, room) = (self.bounds[cut], self.bounds[cut - 1] + 1..self.bounds[cut + 1]);
        let width = self.width(room.len()) + 1;
        // Each position of a window is as likely to draw it as the next.
        let end = at + 1 + self.rng.u32(..width);
        let window = end.saturating_sub(width).max(room.start)..end.min(room.end);
        let sides = [self.bin_at(at - 1), self.bin_at(at)];
        self.carry(at, window.start, sides);
        let lengths = self.weigh(window.clone(), sides);
        self.bounds[cut] = window.start + draw_by_length(&lengths, self.rng) as u32;
        self.carry(window.end - 1, self.bounds[cut], sides);
    }

    /// In a window that holds at most one cut, draws between no cut and a cut at each position.
    fn toggle(&mut self, prior: &[f64], toggles: usize) {
        let window = self.any_window(toggles);
        let [cut, next] = self.cuts_in(&window);
        let other_cuts = self.bounds.len() - 2 - (next - cut);
        if window.is_empty() || next - cut > 1 || other_cuts + 1 >= prior.len() {
            return;
        }
        // No cut is a cut carried to the nearer end of the bin that it divides.
        let (low, high) = (self.bounds[cut - 1], self.bounds[next]);
        let to_left = window.start - low < high - window.end;
        let nowhere = if to_left { low } else { high };
        let mut sides = [self.bin_at(low), self.bin_at(high - 1)];
        let at = if next > cut { self.bounds.remove(cut) } else { nowhere };
        if next == cut {
            sides[usize::from(!to_left)] = self.unused_bin;
            self.unused_bin += 1;
        }
        self.carry(at, nowhere, sides);
        let uncut = self.length() + prior[other_cuts] - prior[other_cuts + 1];
        self.carry(nowhere, window.start, sides);
        let mut lengths = self.weigh(window.clone(), sides);
        lengths.push(uncut);
        let drawn = window.start + draw_by_length(&lengths, self.rng) as u32;
        if window.contains(&drawn) {
            self.bounds.insert(cut, drawn);
        }
        self.carry(window.end - 1, if window.contains(&drawn) { drawn } else { nowhere }, sides);
    }

    /// A window anywhere. Now and then only its part beyond its first or its last cut is taken, so
    /// that short bins can come and go beside a cut, which the move then leaves alone.
    fn any_window(&mut self, toggles: usize) -> Range<u32> {
        let n_values = self.bins[self.axis].len() as u32;
        let width = self.width((n_values as usize).div_ceil(toggles) * 3);
        let end = 2 + self.rng.u32(..n_values + width - 2);
        let window = end.saturating_sub(width).max(1)..end.min(n_values);
        let [first, next] = self.cuts_in(&window);
        match self.rng.u8(..4) {
            0 if next > first => self.bounds[first] + 1..window.end,
            1 if next > first => window.start..self.bounds[next - 1],
            0 | 1 => window.end..window.end,
            _ => window,
        }
    }

    /// Where in `bounds` the cuts within `window` begin and end.
    fn cuts_in(&self, window: &Range<u32>) -> [usize; 2] {
        [window.start, window.end].map(|at| self.bounds.partition_point(|&bound| bound < at))
    }

    /// From 1 to `most`, each power of two as likely as the next.
    fn width(&mut self, most: usize) -> u32 {
        libm::pow(most as f64 + 1.0, self.rng.f64()) as u32
    }

    /// The length with the cut at each position of `window`. It goes from the first to the last.
    fn weigh(&mut self, window: Range<u32>, sides: [u32; 2]) -> Vec<f64> {
        let mut lengths = vec![self.length()];
        for at in window.start + 1..window.end {
            self.carry(at - 1, at, sides);
            lengths.push(self.length());
        }
        lengths
    }

    /// Moves the cut between two bins.
    fn carry(&mut self, from: u32, to: u32, [left, right]: [u32; 2]) {
        let (values, bin) = if from < to { (from..to, left) } else { (to..from, right) };
        values.for_each(|value| self.put(value, bin));
    }

    fn put(&mut self, value: u32, bin: u32) {
        let old = std::mem::replace(&mut self.bins[self.axis][value as usize], bin);
        let difference = u64::from(old ^ bin) << (32 * (self.axes.len() - 1 - self.axis));
        for &edge in self.axes[self.axis].edges_by_value.get(value) {
            let edge = self.graph.edges[edge as usize];
            let to = cell(self.axes, self.bins, edge.layer);
            self.nats += self.counts.transfer(edge, to ^ difference, to);
        }
        for &weight in self.axes[self.axis].weights_by_value.get(value) {
            let weight = self.graph.weights[weight as usize];
            let to = cell(self.axes, self.bins, weight.layer);
            self.nats += self.counts.add_weight(weight, to ^ difference, -1);
            self.nats += self.counts.add_weight(weight, to, 1);
        }
    }

    fn bin_at(&self, value: u32) -> u32 {
        self.bins[self.axis][value as usize]
    }

    fn length(&mut self) -> f64 {
        self.nats + self.counts.membership(self.counts.n_bins())
    }
}

/// A position, with a chance in proportion to exp(−length).
pub fn draw_by_length(lengths: &[f64], rng: &mut Rng) -> usize {
    let least = lengths.iter().copied().fold(f64::INFINITY, f64::min);
    let mut total = 0.0;
    let add = |length: &f64| {
        total += libm::exp(least - length);
        total
    };
    let sums: Vec<f64> = lengths.iter().map(add).collect();
    let lot = rng.f64() * total;
    sums.partition_point(|&sum| sum <= lot).min(lengths.len() - 1)
}
