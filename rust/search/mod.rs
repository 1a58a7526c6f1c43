//! The search for the shortest description.

mod embedding;
mod guide;
mod hierarchy;
mod kick;
mod merge;
mod shortlist;
mod split;
mod start;
mod sweep;
mod trial;
mod vectors;
mod walker;

pub use sweep::Offer;
pub use walker::{GroupRange, Walker};

use crate::control::{Control, Progress};
use crate::math::random::stream;
use crate::state::{Items, Partitions};
use embedding::Steps;
use kick::Kick;
use rayon::prelude::*;
use start::Start;
use std::sync::Arc;

pub struct Options {
    pub range: GroupRange,
    pub effort: f64,
    pub seed: u64,
}

pub fn search(
    items: &Items,
    start: Option<&Partitions>,
    options: &Options,
    control: &Control,
) -> Partitions {
    let size = (items.adjacency.n_links() + items.len()) as f64;
    let budget = options.effort * tune("bud", 1.0) * (size * 3000.0).min(2e7 + 300.0 * size);
    let n_lanes = tune("lanes", 2.0) as usize;
    let mut lanes: Vec<Walker> = (0..n_lanes)
        .into_par_iter()
        .map(|lane| {
            let rng = stream(options.seed, lane as u64);
            if let Some(start) = start {
                let mut walker = Walker::new(items, start, control, rng);
                walker.range = options.range;
                walker.enter_range();
                walker.descend();
                return walker;
            }
            let steps = [Steps::WithinChannels, Steps::AcrossChannels][lane % 2];
            let start = if size < tune("single", 50000.0) {
                Start::Singletons
            } else {
                Start::Embedding(steps)
            };
            Walker::start(items, start, options.range, control, rng)
        })
        .collect();
    let mut best = Walker::new(
        items,
        &[(0..items.len()).map(|i| (i % options.range.least) as u32).collect()],
        control,
        stream(0, 0),
    )
    .state;
    if let Some(start) = start {
        let state = crate::state::State::new(items, start, 0);
        if options.range.contains(state.n_groups()) && state.length() < best.length() {
            best = state;
        }
    }
    let kicks: Vec<Kick> =
        Kick::ALL.into_iter().filter(|k| items.objective.nested || !k.needs_nesting()).collect();
    loop {
        for lane in &lanes {
            if lane.state.length() < best.length() && options.range.contains(lane.state.n_groups())
            {
                best = lane.state.clone();
            }
        }
        let work: u64 = lanes.iter().map(Walker::work).sum();
        let partitions = best.partitions();
        *control.progress() = Some(Progress {
            share_done: (work as f64 / budget).min(1.0),
            n_groups: best.n_groups(),
            length: best.length(),
            best: Arc::new(partitions.clone()),
        });
        if work as f64 > budget || control.stopped() {
            dump(work);
            return partitions;
        }
        lanes.par_iter_mut().for_each(|lane| {
            if lane.state.length() > best.length() + tune("lag", 10.0) {
                lane.set_state(best.clone());
            }
            for &kick in &kicks {
                let (l, w) = (lane.state.length(), lane.work());
                lane.try_kick(kick, 0.0);
                note(lane, &format!("{kick:?}"), l, w);
                trace(lane, &format!("{kick:?}"));
            }
        });
    }
}

// TUNING-BEGIN
static KNOBS: std::sync::LazyLock<Vec<(String, f64)>> = std::sync::LazyLock::new(|| {
    std::env::var("K")
        .unwrap_or_default()
        .split(',')
        .filter_map(|s| s.split_once('='))
        .map(|(k, v)| (k.into(), v.parse().unwrap()))
        .collect()
});
#[inline]
fn tune(name: &str, default: f64) -> f64 {
    KNOBS.iter().find(|k| k.0 == name).map_or(default, |k| k.1)
}
static NOTES: std::sync::Mutex<std::collections::BTreeMap<String, [f64; 4]>> =
    std::sync::Mutex::new(std::collections::BTreeMap::new());
fn note(w: &Walker, name: &str, length: f64, work: u64) {
    if tune("stats", 0.0) > 0.0 && !matches!(w.state.members(), crate::state::Members::Groups) {
        let mut notes = NOTES.lock().unwrap();
        let n = notes.entry(name.into()).or_default();
        n[0] += 1.0;
        n[1] += f64::from(w.state.length() < length - 1e-6);
        n[2] += length - w.state.length();
        n[3] += (w.work() - work) as f64;
    }
}
fn dump(work: u64) {
    if tune("stats", 0.0) > 0.0 {
        for (k, n) in std::mem::take(&mut *NOTES.lock().unwrap()) {
            eprintln!("   {k:12} n={} ok={} gain={:.1} work={:.1}M", n[0], n[1], n[2], n[3] / 1e6);
        }
        eprintln!("   work {:.1}M", work as f64 / 1e6);
    }
}
fn trace(w: &Walker, name: &str) {
    if tune("trace", 0.0) > 0.0 && !matches!(w.state.members(), crate::state::Members::Groups) {
        eprintln!(
            "  [{}] {name:14} {:.1} {:?} work={:.1}M",
            rayon::current_thread_index().unwrap_or(9),
            w.state.length(),
            w.state.levels().iter().map(|l| l.n_groups).collect::<Vec<_>>(),
            w.work() as f64 / 1e6
        );
    }
}
// TUNING-END
