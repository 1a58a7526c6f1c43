//! An attempt: a labelling is thrown out of its minimum, and polished until it rests in another.

use super::apart::fit_apart;
use super::bundling::{Bundled, Grain, Setting};
use super::collective::{deal_out_groups, dissolve_mixtures, move_edges};
use super::labelling::Labelling;
use crate::control::Control;
use crate::graph::n_labels;
use crate::math::random::Rng;
use crate::search::{GroupRange, Offer, Options, Walker};

/// More spans than this would each hold too little to be fitted alone.
const MOST_SPANS: usize = 12;
/// In nats. Each attempt draws a toll of its own.
const GREATEST_TOLL: f64 = 3.0;
/// A polish is given up when so many more rounds like its last would not reach the goal.
const HOPE: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Opening {
    /// Each bin is fitted by itself.
    Apart,
    /// Under a low toll, all nodes that would gain from a second group take it.
    Loosen(Grain),
    /// Groups are recast as mixtures of others.
    DealOut(Grain),
    /// The same, after some of the groups have been merged.
    Coarsen(Grain),
    /// Groups are split and merged.
    Recast(Grain),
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
    /// Opens, and polishes for as long as there is hope of getting below the first length.
    pub fn run(&mut self, opening: Opening) {
        let goal = self.length;
        self.length = f64::INFINITY;
        let grain = self.open(opening);
        let mut before = f64::INFINITY;
        for round in 0..6 {
            self.stage(Grain::Whole, Grain::Whole, None, |walker, _| {
                walker.enter_range();
                dissolve_mixtures(walker);
                walker.descend();
            });
            let is_plain = !self.labelling.is_mixed().contains(&true);
            let gain = before - self.length;
            if is_plain || gain < 0.5 || self.length - HOPE * gain > goal || self.control.stopped()
            {
                break;
            }
            before = self.length;
            let grain = if round % 2 == 0 { grain } else { self.any_grain() };
            self.stage(grain, grain, None, |walker, _| walker.settle(4));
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
    fn open(&mut self, opening: Opening) -> Grain {
        let toll = Some(GREATEST_TOLL * self.rng.f64());
        match opening {
            Opening::Apart => {
                let n_spans = n_labels(self.setting.bin_of_layer).min(MOST_SPANS);
                let options =
                    Options { range: GroupRange::ANY, effort: 0.05, seed: self.rng.u64(..) };
                self.labelling = fit_apart(self.setting, n_spans, &options, self.control);
                self.stage(Grain::BIN, Grain::BIN, toll, |walker, keys| {
                    walker.tend_hierarchy();
                    deal_out_groups(walker, keys);
                    loosen(walker);
                });
                Grain::BIN
            }
            Opening::Loosen(grain) => {
                self.stage(grain, grain, toll, |walker, _| loosen(walker));
                grain
            }
            Opening::Coarsen(grain) => {
                self.stage(Grain::Whole, Grain::Whole, toll, |walker, _| {
                    let share = 0.3 + 0.5 * walker.rng.f64();
                    walker
                        .merge_down_to(((walker.state.n_groups() as f64 * share) as usize).max(2));
                });
                self.deal_out(grain, toll);
                grain
            }
            Opening::DealOut(grain) => {
                self.deal_out(grain, toll);
                grain
            }
            Opening::Recast(grain) => {
                self.stage(grain, grain, None, |walker, _| {
                    walker.try_recasts(2 + walker.state.n_groups())
                });
                if grain == Grain::Whole { self.any_grain() } else { grain }
            }
        }
    }

    /// Deals out groups under the toll, again and again while many of them vanish.
    ///
    /// A plain fit gives each mixture a group of its own, so the true groups may be far fewer.
    fn deal_out(&mut self, grain: Grain, toll: Option<f64>) {
        loop {
            let before = self.labelling.n_groups();
            self.stage(grain, grain, toll, |walker, keys| {
                deal_out_groups(walker, keys);
                loosen(walker);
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
        toll: Option<f64>,
        improve: impl FnOnce(&mut Walker, &[u32]),
    ) {
        if self.control.stopped() {
            return;
        }
        let is_mixed = self.labelling.is_mixed();
        let grain_of = |node: u32| if is_mixed[node as usize] { if_mixed } else { if_plain };
        let Bundled { mut items, partitions, keys } =
            self.setting.bundle(&self.labelling, grain_of, &mut self.rng);
        items.set_toll(toll);
        let mut walker =
            Walker::new(&items, &partitions, self.control, Rng::with_seed(self.rng.u64(..)));
        walker.range = self.range;
        improve(&mut walker, &keys);
        let state = &walker.state;
        let counts = toll.is_none() && self.range.contains(state.n_groups());
        self.length = if counts { state.length() } else { f64::INFINITY };
        self.labelling = Labelling::of_bundles(state, state.partitions());
        self.work += walker.work() + 30 * self.labelling.strands.len() as u64;
    }
}

fn loosen(walker: &mut Walker) {
    let bundles = walker.all_items();
    walker.settle_among(&bundles, Offer::Existing, 4);
}

fn settle_ends(walker: &mut Walker, _: &[u32]) {
    walker.settle(2);
    move_edges(walker);
    walker.settle(2);
}
