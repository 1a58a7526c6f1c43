//! An attempt: a labelling is thrown out of its minimum, and polished until it rests in another.

use super::apart::fit_apart;
use super::bundling::{Bundled, Grain, Setting};
use super::collective::{deal_out_groups, dissolve_a_group, dissolve_mixtures, move_edges};
use super::labelling::Labelling;
use crate::control::Control;
use crate::graph::n_labels;
use crate::math::random::Rng;
use crate::search::{GroupRange, Offer, Optimiser, Options};

/// More spans than this would each hold too little to be fitted alone.
const MOST_SPANS: usize = 12;
/// In nats. Each attempt draws a penalty of its own.
const GREATEST_PENALTY: f64 = 3.0;
/// A polish is given up when so many more rounds like its last would not reach the goal.
const HOPE: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Perturbation {
    /// Each bin is fitted by itself.
    Apart,
    /// Under a low penalty, all nodes that would gain from a second group take it.
    Loosen(Grain),
    /// Groups are remade as mixtures of others.
    DealOut(Grain),
    /// The same, after some of the groups have been merged.
    Coarsen(Grain),
    /// One small group goes, and its ends find other groups.
    Dissolve,
    /// Groups are split and merged.
    MergeSplit(Grain),
}

pub struct Attempt<'a> {
    pub setting: &'a Setting<'a>,
    pub control: &'a Control,
    pub range: GroupRange,
    pub rng: Rng,
    pub labelling: Labelling,
    /// Infinite if it is unknown, or the number of groups is not allowed.
    pub length: f64,
    pub work: u64,
}

impl Attempt<'_> {
    /// Perturbs, and polishes for as long as there is hope of getting below the first length.
    pub fn run(&mut self, perturbation: Perturbation) {
        let goal = self.length;
        self.length = f64::INFINITY;
        let grain = self.perturb(perturbation);
        let mut before = f64::INFINITY;
        for round in 0..6 {
            self.stage(Grain::Whole, Grain::Whole, None, |optimiser, _| {
                optimiser.enter_range();
                dissolve_mixtures(optimiser);
                optimiser.descend();
            });
            let is_plain = !self.labelling.is_mixed().contains(&true);
            let gain = before - self.length;
            if is_plain || gain < 0.5 || self.length - HOPE * gain > goal || self.control.stopped()
            {
                break;
            }
            before = self.length;
            let grain = if round % 2 == 0 { grain } else { self.any_grain() };
            self.stage(grain, grain, None, |optimiser, _| optimiser.settle(4));
            self.stage(Grain::Single, Grain::Whole, None, settle_ends);
        }
    }

    /// One of the grains that can tell the ends of this graph apart.
    pub fn any_grain(&mut self) -> Grain {
        let n_bins = n_labels(self.setting.bin_of_layer) as u32;
        match self.rng.u8(..8) {
            0 if self.setting.graph.directed => Grain::Side,
            0..=4 if n_bins > 1 => {
                let width = 1 << self.rng.u32(..=(n_bins - 1).ilog2());
                Grain::Bins { width, offset: self.rng.u32(..width) }
            }
            _ => Grain::Neighbour,
        }
    }

    /// Returns the grain at which the polish should begin.
    fn perturb(&mut self, perturbation: Perturbation) -> Grain {
        let penalty = Some(GREATEST_PENALTY * self.rng.f64());
        match perturbation {
            Perturbation::Apart => {
                let n_spans = n_labels(self.setting.bin_of_layer).min(MOST_SPANS);
                let options = Options {
                    range: GroupRange::ANY,
                    effort: 0.2,
                    seed: self.rng.u64(..),
                    doubts_start: false,
                };
                self.labelling = fit_apart(self.setting, n_spans, &options, self.control);
                self.stage(Grain::BIN, Grain::BIN, penalty, |optimiser, keys| {
                    optimiser.tend_hierarchy();
                    deal_out_groups(optimiser, keys);
                    loosen(optimiser);
                });
                Grain::BIN
            }
            Perturbation::Loosen(grain) => {
                self.stage(grain, grain, penalty, |optimiser, _| loosen(optimiser));
                grain
            }
            Perturbation::Coarsen(grain) => {
                self.stage(Grain::Whole, Grain::Whole, penalty, |optimiser, _| {
                    let share = 0.3 + 0.5 * optimiser.rng.f64();
                    optimiser.merge_down_to(
                        ((optimiser.state.n_groups() as f64 * share) as usize).max(2),
                    );
                });
                self.deal_out(grain, penalty);
                grain
            }
            Perturbation::Dissolve => {
                self.stage(Grain::Whole, Grain::Whole, penalty, |optimiser, _| {
                    dissolve_a_group(optimiser)
                });
                self.stage(Grain::Neighbour, Grain::Neighbour, penalty, |optimiser, _| {
                    loosen(optimiser)
                });
                Grain::Neighbour
            }
            Perturbation::DealOut(grain) => {
                self.deal_out(grain, penalty);
                grain
            }
            Perturbation::MergeSplit(grain) => {
                self.stage(grain, grain, None, |optimiser, _| {
                    optimiser.try_merge_splits(2 + optimiser.state.n_groups())
                });
                if grain == Grain::Whole { self.any_grain() } else { grain }
            }
        }
    }

    /// Deals out groups under the penalty, again and again while many of them vanish.
    ///
    /// A plain fit gives each mixture a group of its own, so the true groups may be far fewer.
    fn deal_out(&mut self, grain: Grain, penalty: Option<f64>) {
        loop {
            let before = self.labelling.n_groups();
            self.stage(grain, grain, penalty, |optimiser, keys| {
                deal_out_groups(optimiser, keys);
                loosen(optimiser);
            });
            if 10 * self.labelling.n_groups() > 9 * before {
                return;
            }
        }
    }

    /// Lets `improve` move bundles, of one grain for the nodes in several groups and of another
    /// for the rest.
    fn stage(
        &mut self,
        if_mixed: Grain,
        if_plain: Grain,
        penalty: Option<f64>,
        improve: impl FnOnce(&mut Optimiser, &[u32]),
    ) {
        if self.control.stopped() {
            return;
        }
        let is_mixed = self.labelling.is_mixed();
        let grain_of = |node: u32| if is_mixed[node as usize] { if_mixed } else { if_plain };
        let Bundled { mut items, partitions, keys } =
            self.setting.bundle(&self.labelling, grain_of, &mut self.rng);
        items.set_penalty(penalty);
        let mut optimiser =
            Optimiser::new(&items, &partitions, self.control, Rng::with_seed(self.rng.u64(..)));
        optimiser.range = self.range;
        improve(&mut optimiser, &keys);
        let state = &optimiser.state;
        let counts = penalty.is_none() && self.range.contains(state.n_groups());
        self.length = if counts { state.length() } else { f64::INFINITY };
        self.labelling = Labelling::of_bundles(state, state.partitions());
        self.work += optimiser.work() + 30 * self.labelling.strands.len() as u64;
    }
}

fn loosen(optimiser: &mut Optimiser) {
    let bundles = optimiser.all_items();
    optimiser.settle_among(&bundles, Offer::Existing, 4);
}

fn settle_ends(optimiser: &mut Optimiser, _: &[u32]) {
    optimiser.settle(2);
    move_edges(optimiser);
    optimiser.settle(2);
}
