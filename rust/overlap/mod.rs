//! Overlapping groups: each end of each edge has a group.
//!
//! The ends are tied into bundles, and the optimisers of `search` move bundles as they move nodes.
//! What is here chooses the bundles, and makes the moves that many nodes must make together.

mod apart;
mod attempt;
mod bundling;
mod collective;
mod labelling;

pub use bundling::{Bundled, Grain, Setting};
pub use labelling::{Labelling, Strand};

use crate::control::{Control, Progress};
use crate::graph::n_labels;
use crate::math::NEGLIGIBLE;
use crate::math::random::stream;
use crate::objective::{Objective, Terms};
use crate::search::Options;
use crate::state::State;
use attempt::{Attempt, Perturbation};
use std::sync::Arc;

/// Every term but that of the bins.
pub fn score(setting: &Setting, labelling: &Labelling) -> (Terms, Objective) {
    let bundled = setting.bundle(labelling, |_| Grain::Whole, &mut stream(0, 0));
    State::new(&bundled.items, &bundled.partitions, 0).weighed()
}

/// The search ends after this many rounds without a gain of a nat, at effort 1.
const PATIENCE: f64 = 22.0;
/// Beyond its budget, the search goes on while each round gains this share of the length.
const FAST_FALL: f64 = 1e-3;

/// Returns `start`, or a shorter labelling with a number of groups that is allowed.
///
/// Each round makes two attempts on the best labelling so far, however many threads there are.
pub fn search(
    setting: &Setting,
    start: Labelling,
    options: &Options,
    control: &Control,
) -> Labelling {
    let Options { range, effort, seed, .. } = *options;
    let is_allowed = range.contains(start.n_groups());
    let mut length = if is_allowed { score(setting, &start).0.total() } else { f64::INFINITY };
    let (mut best, mut work, mut n_idle) = (start, 0, 0);
    let size = (setting.graph.edges.len() + setting.graph.n_nodes) as f64;
    // A small network gets the many rounds that it takes to dissolve the groups of rare mixtures.
    let budget = effort * (7e4 * size).min((3e6 * size.sqrt()).max(6e8)).max(1e3 * size);
    for round in 0.. {
        let share_done = (work as f64 / budget).min(0.99);
        let (n_groups, levels) = (best.n_groups(), Arc::new(best.levels.clone()));
        *control.progress() = Some(Progress { share_done, n_groups, length, best: levels });
        let attempt = |number: u64| {
            let (rng, labelling) = (stream(seed, number), best.clone());
            let mut attempt = Attempt { setting, control, range, rng, labelling, length, work: 0 };
            let perturbation = perturbation(number, &mut attempt);
            attempt.run(perturbation);
            attempt
        };
        let attempts: [Attempt; 2] =
            rayon::join(|| attempt(2 * round), || attempt(2 * round + 1)).into();
        let before = length;
        for attempt in attempts {
            work += attempt.work;
            if attempt.length < length - NEGLIGIBLE {
                (best, length) = (attempt.labelling, attempt.length);
            }
        }
        n_idle = if length < before - 1.0 { 0 } else { n_idle + 1 };
        let is_falling_fast = (before - length) * effort.min(1.0) > FAST_FALL * length.max(1.0);
        let is_spent = work as f64 >= budget || f64::from(n_idle) >= PATIENCE * effort;
        if is_spent && !is_falling_fast || control.stopped() {
            break;
        }
    }
    best
}

/// The perturbations take turns, the likeliest to find overlap first.
fn perturbation(number: u64, attempt: &mut Attempt) -> Perturbation {
    let has_bins = n_labels(attempt.setting.bin_of_layer) > 1;
    let grain = if number < 4 && has_bins { Grain::BIN } else { attempt.any_grain() };
    match number % 6 {
        1 if has_bins && number % 24 == 1 => Perturbation::Apart,
        3 if number > 6 => Perturbation::Dissolve,
        0 => Perturbation::DealOut(grain),
        1 | 3 => Perturbation::Coarsen(grain),
        2 => Perturbation::Loosen(grain),
        4 => Perturbation::MergeSplit(Grain::Whole),
        _ => Perturbation::MergeSplit(grain),
    }
}
