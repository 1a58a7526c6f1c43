//! The search for the shortest description.

mod embedding;
mod guide;
mod hierarchy;
mod kick;
mod lane;
mod merge;
mod region;
mod shortlist;
mod split;
mod start;
mod sweep;
mod trial;
mod vectors;
mod walker;

pub use sweep::Offer;
pub use walker::{GroupRange, NEGLIGIBLE, Walker};

use crate::control::{Control, Progress};
use crate::math::random::stream;
use crate::state::{Items, Partitions, State};
use lane::Lane;
use rayon::prelude::*;
use start::Start;
use std::sync::Arc;

pub struct Options {
    pub range: GroupRange,
    pub effort: f64,
    pub seed: u64,
}

/// The best groups and hierarchy found, which are never worse than a `start` within the range.
///
/// The course of the search does not depend on the effort, which only says where it ends. So
/// more effort is never worse.
pub fn search(
    items: &Items,
    start: Option<&Partitions>,
    options: &Options,
    control: &Control,
) -> Partitions {
    let plan = Plan::new(items);
    let budget = options.effort * plan.budget;
    let mut best = Best::new(items, start, options.range, control);
    best.publish(0.0);
    if control.stopped() {
        return best.state.partitions();
    }

    let begin = |lane: usize| {
        let rng = stream(options.seed, lane as u64);
        Lane::new(match start {
            Some(start) => Walker::resume(items, start, options.range, control, rng),
            None => Walker::start(items, Start::nth(items, lane), options.range, control, rng),
        })
    };
    let mut lanes: Vec<Lane> = (0..plan.n_lanes).into_par_iter().map(begin).collect();
    let (mut n_starts, mut has_grown) = (lanes.len(), false);
    loop {
        lanes.iter().for_each(|lane| best.offer(&lane.walker.state));
        let work = lanes.iter().map(|lane| lane.walker.work()).sum::<u64>() as f64;
        // A first look may end while the groups still multiply, but no other search.
        let is_growing = !has_grown && options.effort >= 1.0;
        best.publish(work / budget);
        if control.stopped() || work >= budget && !is_growing {
            dump(work as u64);
            return best.state.partitions();
        }

        let by_length = |&a: &usize, &b: &usize| {
            lanes[a].walker.state.length().total_cmp(&lanes[b].walker.state.length())
        };
        let leader = (0..lanes.len()).min_by(by_length).expect("lanes");
        let furthest = lanes.iter().map(|lane| lane.walker.work()).max().expect("lanes");
        let until = furthest + (plan.budget / tune("rounds_n", 16.0)) as u64 / lanes.len() as u64;
        let found: Vec<State> = lanes
            .par_iter_mut()
            .enumerate()
            .map(|(index, lane)| {
                if index != leader
                    && lane.is_stale()
                    && start.is_none()
                    && tune("restart", 1.0) > 0.0
                {
                    let (start, rng) =
                        (Start::nth(items, n_starts + index), lane.walker.fork_rng());
                    lane.begin_again(Walker::start(items, start, options.range, control, rng));
                } else if lane.walker.state.length() > best.state.length() + tune("lag", 8.0)
                    || index == leader && lane.is_stale()
                {
                    lane.follow(best.state.clone());
                }
                let mut found = lane.walker.state.clone();
                while lane.walker.work() < until && !control.stopped() {
                    lane.kick();
                    if lane.walker.state.length() < found.length() {
                        found = lane.walker.state.clone();
                    }
                }
                found
            })
            .collect();
        n_starts += lanes.len() + 1;
        has_grown |= lanes.iter().any(|lane| !lane.is_growing());
        found.iter().for_each(|state| best.offer(state));
    }
}

/// How much to do at effort 1.
struct Plan {
    /// In the units of `Walker::work`.
    budget: f64,
    n_lanes: usize,
}

impl Plan {
    fn new(items: &Items) -> Self {
        let size = (items.adjacency.n_links() + items.len()) as f64;
        // Layers and levels make the landscape rougher, and so reward a longer search.
        let layers = if items.adjacency.channels.n_bins > 1 { 1.0 } else { 0.3 };
        let levels = if items.objective.nested { 1.0 } else { 0.5 };
        let floor = (size * size * 2.5 + 3000.0 * size).min(tune("floor", 14e6));
        let by_size = (1000.0 * size).min(5e5 * size.sqrt());
        let budget = (floor + by_size * layers).max(2.0 * floor) * levels * tune("bud", 1.0);
        Self {
            budget,
            n_lanes: if size > tune("one", 100_000.0) { 1 } else { tune("lanes", 2.0) as usize },
        }
    }
}

/// The best state so far.
struct Best<'a> {
    state: State<'a>,
    range: GroupRange,
    control: &'a Control,
}

impl<'a> Best<'a> {
    /// The fewest groups allowed, or `start` if that is allowed and better.
    fn new(
        items: &'a Items,
        start: Option<&Partitions>,
        range: GroupRange,
        control: &'a Control,
    ) -> Self {
        let labels = (0..items.len()).map(|item| (item % range.least) as u32).collect();
        let mut best = Self { state: State::new(items, &[labels], 0), range, control };
        if let Some(start) = start {
            best.offer(&State::new(items, start, 0));
        }
        best
    }

    fn offer(&mut self, state: &State<'a>) {
        if state.length() < self.state.length() - walker::NEGLIGIBLE
            && self.range.contains(state.n_groups())
        {
            self.state = state.clone();
        }
    }

    fn publish(&self, share_done: f64) {
        *self.control.progress() = Some(Progress {
            share_done: share_done.min(0.99),
            n_groups: self.state.n_groups(),
            length: self.state.length(),
            best: Arc::new(self.state.partitions()),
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
