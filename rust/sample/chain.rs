//! One Markov chain: sweeps of the groups, in turns with sweeps of the cuts.

use super::cuts::{Bins, Cutter, bin_of_layer, cuts_of, draw_by_length};
use super::memory::Memory;
use super::walk::{Walk, roomy};
use super::{MoveKind, Settings, Target};
use crate::control::Control;
use crate::graph::n_labels;
use crate::math::random::Rng;
use crate::objective::Objective;
use crate::state::{Items, Partitions, State};
use std::sync::Arc;

/// Sweeps of the groups to one of the cuts, which costs far more. Each draw has at least one.
const SWEEPS_PER_CUTTING: usize = 10;
/// Each merge-split trial reads the group of every node.
const MOST_TRIALS: usize = 200;
const FEWEST_TRIALS: usize = 6;
/// Every other sweep offers each node so many moves from memory, which take about as long.
const RECALLS: usize = 6;

/// A state of a chain.
#[derive(Clone)]
pub struct Draw {
    pub partitions: Partitions,
    /// For each axis whose cuts are sampled, the first value of each bin but the first.
    pub cuts: Vec<Vec<u32>>,
    /// The description length, without the prior of the bins that are held.
    pub length: f64,
}

pub struct Chain<'a> {
    target: &'a Target<'a>,
    /// Shared with the chains that have the same bins.
    items: Arc<Items>,
    /// With the setting that was last drawn.
    objective: Objective,
    partitions: Partitions,
    bins: Bins,
    rng: Rng,
    /// Merge-split trials and toggles of a cut in a sweep. Both are fixed at the start.
    trials: usize,
    toggles: usize,
    n_sweeps: u64,
    /// The shortest description at the end of any sweep.
    pub best: Option<Draw>,
}

impl<'a> Chain<'a> {
    /// `partitions` has fewer groups on each level than on the one below, and no root.
    pub fn new(
        target: &'a Target<'a>,
        (partitions, bins): (Partitions, Bins),
        rng: Rng,
        others: &[Self],
    ) -> Self {
        let twin = others.iter().find(|other| other.bins == bins);
        let items = twin.map_or_else(|| items_of(target, &bins), |twin| twin.items.clone());
        // More trials mix no faster for their time, since few are accepted.
        let trials = (2 + n_labels(&partitions[0]) / 2).clamp(FEWEST_TRIALS, MOST_TRIALS);
        let toggles = 6 + bins.iter().map(|bins| n_labels(bins)).max().unwrap_or(0) / 2;
        let objective = State::new(&items, &partitions, 0).objective();
        let (n_sweeps, best) = (0, None);
        Self { target, items, objective, partitions, bins, rng, trials, toggles, n_sweeps, best }
    }

    /// Makes `settings.thin` sweeps, or fewer if `control` is stopped.
    pub fn advance(&mut self, settings: &Settings, memory: &Memory, control: &Control) -> Draw {
        let cuts_move = self.target.axes.iter().any(|axis| axis.prior.is_some());
        let mut left = settings.thin;
        loop {
            if cuts_move && !control.stopped() {
                self.sweep_cuts(settings, control);
            }
            let sweeps = left.min(SWEEPS_PER_CUTTING);
            let draw = self.sweep_groups(sweeps, settings, memory, control);
            left -= sweeps;
            if left == 0 || control.stopped() {
                return draw;
            }
        }
    }

    fn sweep_cuts(&mut self, settings: &Settings, control: &Control) {
        let Target { graph, axes, .. } = self.target;
        let before = self.bins.clone();
        Cutter::new(graph, self.objective, &self.partitions, axes, &mut self.bins, &mut self.rng)
            .sweep(self.toggles, settings, control);
        if self.bins != before {
            self.items = items_of(self.target, &self.bins);
        }
    }

    fn sweep_groups(
        &mut self,
        sweeps: usize,
        settings: &Settings,
        memory: &Memory,
        control: &Control,
    ) -> Draw {
        let (mut cuts, mut prior) = (Vec::new(), 0.0);
        for (axis, bins) in self.target.axes.iter().zip(&self.bins) {
            if let Some(by_number) = &axis.prior {
                cuts.push(cuts_of(bins));
                prior += by_number[cuts[cuts.len() - 1].len()];
            }
        }
        let draw = |walk: &Walk| Draw {
            partitions: walk.state.partitions(),
            cuts: cuts.clone(),
            length: walk.state.length() + prior,
        };
        let (range, rng) = (self.target.n_groups.clone(), self.rng.fork());
        let mut walk = Walk::new(
            roomy(self.objective, &self.items, &self.partitions),
            range,
            rng,
            settings,
            control,
        );
        walk.memory = memory;
        let recalls = settings.makes(MoveKind::Recall) && !memory.is_empty();
        for _ in 0..sweeps {
            self.n_sweeps += 1;
            match recalls && self.n_sweeps.is_multiple_of(2) {
                true => (0..RECALLS).for_each(|_| walk.offer_each(Walk::recall)),
                false => walk.sweep(self.trials),
            }
            if self.best.as_ref().is_none_or(|best| walk.state.length() + prior < best.length) {
                self.best = Some(draw(&walk));
            }
        }
        let mut last = draw(&walk);
        let (objectives, lengths): (Vec<_>, Vec<_>) = walk.state.settings().into_iter().unzip();
        if let Some(held) = objectives.iter().position(|&objective| objective == self.objective) {
            // A description length is that of the best setting, whichever the chain has.
            last.length += lengths.iter().copied().fold(f64::INFINITY, f64::min) - lengths[held];
            self.objective = objectives[draw_by_length(&lengths, &mut self.rng)];
        }
        self.partitions.clone_from(&last.partitions);
        last
    }
}

fn items_of(target: &Target, bins: &Bins) -> Arc<Items> {
    let bin_of_layer = bin_of_layer(target.graph.n_layers, &target.axes, bins);
    Arc::new(Items::nodes(target.graph, target.objective, &bin_of_layer))
}
