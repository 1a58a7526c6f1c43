//! Overlapping groups: each end of each edge has a group.
//!
//! The ends are tied into bundles, and the walkers of `search` move bundles as they move nodes.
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
use crate::math::random::stream;
use crate::objective::Terms;
use crate::search::{NEGLIGIBLE, Options};
use crate::state::State;
use attempt::{Attempt, Opening};
use std::sync::Arc;

pub fn score(setting: &Setting, labelling: &Labelling) -> Terms {
    let bundled = setting.bundle(labelling, |_| Grain::Whole, &mut stream(0, 0));
    State::new(&bundled.items, &bundled.partitions, 0).terms()
}

/// Returns `start`, or a shorter labelling with a number of groups that is allowed.
pub fn search(
    setting: &Setting,
    start: Labelling,
    options: &Options,
    control: &Control,
) -> Labelling {
    let is_allowed = options.range.contains(start.n_groups());
    let mut length = if is_allowed { score(setting, &start).total() } else { f64::INFINITY };
    let (mut best, mut work, mut n_idle) = (start, 0, 0);
    let size = (setting.graph.edges.len() + setting.graph.n_nodes) as f64;
    let budget =
        options.effort * knob("bud", 1.0) * (2e4 * size).min(1e6 * size.sqrt()).max(1e3 * size);
    for round in 0.. {
        let attempt = |lane: u64| {
            let number = 2 * round + lane;
            let (rng, range) = (stream(options.seed, number), options.range);
            let mut attempt =
                Attempt { setting, control, range, rng, labelling: best.clone(), length, work: 0 };
            let opening = opening(number, &mut attempt);
            let t = std::time::Instant::now();
            attempt.run(opening);
            trace(
                &attempt,
                &format!(
                    "{opening:?} {:.1} {:.3}s",
                    attempt.length - length,
                    t.elapsed().as_secs_f64()
                ),
            );
            attempt
        };
        let attempts: [Attempt; 2] = rayon::join(|| attempt(0), || attempt(1)).into();
        n_idle += 1;
        let before = length;
        for attempt in attempts {
            work += attempt.work;
            if attempt.length < length - NEGLIGIBLE {
                n_idle = if attempt.length < length - 1.0 { 0 } else { n_idle };
                (best, length) = (attempt.labelling, attempt.length);
            }
        }
        let share_done = (work as f64 / budget).min(1.0);
        let (n_groups, levels) = (best.n_groups(), Arc::new(best.levels.clone()));
        *control.progress() = Some(Progress { share_done, n_groups, length, best: levels });
        if share_done >= 1.0 && (before - length) * options.effort.min(1.0) < 1e-3 * length
            || f64::from(n_idle) >= 8.0 * options.effort
            || control.stopped()
        {
            break;
        }
    }
    best
}

fn opening(number: u64, attempt: &mut Attempt) -> Opening {
    let has_bins = n_labels(attempt.setting.bin_of_layer) > 1;
    let grain = if number < 4 && has_bins { Grain::BIN } else { attempt.any_grain() };
    match number % 6 {
        1 if has_bins && number % 24 == 1 => Opening::Apart,
        0 => Opening::DealOut(grain),
        1 | 2 => Opening::Loosen(grain),
        3 => Opening::Coarsen(grain),
        4 => Opening::Recast(Grain::Whole),
        _ => Opening::Recast(grain),
    }
}

// TUNING
fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |v| v.parse().unwrap())
}
fn trace(a: &Attempt, name: &str) {
    if knob("tr", 0.0) > if name.starts_with(' ') { 1.0 } else { 0.0 } {
        let mixed = a.labelling.is_mixed().iter().filter(|&&m| m).count();
        eprintln!(
            "{name:50} {:.1} B={} mixed={mixed} work={:.1}M",
            a.length,
            a.labelling.n_groups(),
            a.work as f64 / 1e6
        );
    }
}
