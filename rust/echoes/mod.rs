//! Which records are fresh evidence, and which only echo others (docs/repeats.md).
//!
//! A pair of nodes gets a Poisson number of fresh records from the block model. A pair without any may
//! still be linked, by a tie that is returned or that closes a triangle. Any linked pair then gets
//! some number of repeats. The groups and the shares of these causes are fitted in turns.

mod causes;
mod events;
mod openings;
mod rates;
#[cfg(test)]
mod tests;

pub use events::{Events, Rows};

use crate::control::Control;
use crate::graph::{Edge, Multigraph};
use crate::math::packed;
use crate::math::random::mix;
use crate::objective::Objective;
use crate::search::{GroupRange, Options, search};
use crate::state::Items;
use causes::Causes;
use openings::Openings;
use rates::Rates;

/// Groups that were only echoes dissolve over a few rounds.
const MOST_ROUNDS: u64 = 5;
/// The rounds end once the fresh records change by less than this share.
const SETTLED: f64 = 0.02;
/// The groups need only say how likely a pair is, so a first look at them is enough.
const EFFORT: f64 = 0.2;

#[derive(Clone, Default)]
pub struct Echoes {
    /// For each pair, how many of its records are fresh.
    pub fresh: Vec<u32>,
    /// How many records return a tie, and how many close a triangle.
    pub opened: [u64; 2],
}

impl Echoes {
    fn n_fresh(&self) -> f64 {
        self.fresh.iter().map(|&n| f64::from(n)).sum()
    }
}

/// `pairs` has one layer. Unless `ties_echo`, only repeats are echoes. Nothing here depends on a seed.
pub fn echoes(
    pairs: &Multigraph,
    objective: Objective,
    ties_echo: bool,
    control: &Control,
) -> Echoes {
    let openings = if ties_echo { Openings::of(pairs) } else { Openings::none(pairs.edges.len()) };
    let causes = Causes::new(&pairs.edges, openings);
    let all = Echoes { fresh: pairs.edges.iter().map(|pair| pair.count).collect(), opened: [0; 2] };
    let is_near =
        |a: &Echoes, b: &Echoes| (a.n_fresh() - b.n_fresh()).abs() < SETTLED * b.n_fresh();
    // Groups can only explain more, so echoes that are slight without them stay so.
    let ungrouped = Rates::new(pairs, vec![0; pairs.n_nodes]);
    let at_most = causes.draw(&ungrouped);
    if is_near(&at_most, &all) && without_slight(at_most, all.clone()).fresh == all.fresh {
        return all;
    }
    let under = |fresh: &[u32], round| {
        causes.draw(&Rates::new(pairs, groups(pairs, fresh, objective, round, control)))
    };
    // Ties are all taken for fresh at first: without groups, a school class looks like triangles.
    let mut found = Echoes { fresh: ungrouped.evened_out(), opened: [0; 2] };
    // Dense groups scatter the counts as repeats do, and evening those out could hide them.
    let as_given = (!is_near(&found, &all)).then(|| under(&all.fresh, 0));
    if let Some(as_given) = as_given.filter(|it| is_near(it, &all)) {
        return without_slight(as_given, all);
    }
    for round in 0..MOST_ROUNDS {
        let before = std::mem::take(&mut found);
        found = under(&before.fresh, round);
        if is_near(&found, &all) {
            return without_slight(found, all);
        }
        if round > 0 && is_near(&found, &before) || control.stopped() {
            break;
        }
    }
    found
}

/// So few echoes are within the error of the rounds, and matter only where one pair has many.
fn without_slight(found: Echoes, mut all: Echoes) -> Echoes {
    let pairs = all.fresh.iter_mut().zip(found.fresh);
    pairs
        .filter(|(all, fresh)| **all > fresh.max(&1).saturating_mul(3))
        .for_each(|(all, fresh)| *all = fresh.max(1));
    all
}

fn groups(
    pairs: &Multigraph,
    fresh: &[u32],
    objective: Objective,
    seed: u64,
    control: &Control,
) -> Vec<u32> {
    let counted = pairs.edges.iter().zip(fresh).map(|(&pair, &count)| Edge { count, ..pair });
    let edges = counted.filter(|pair| pair.count > 0).collect();
    let graph = Multigraph {
        edges,
        weights: Vec::new(),
        windows: Vec::new(),
        rules: pairs.rules.clone(),
        ..*pairs
    };
    let options = Options { range: GroupRange::ANY, effort: EFFORT, seed, doubts_start: false };
    search(&Items::nodes(&graph, objective, &[0]), None, &options, control).swap_remove(0)
}

/// A number between 0 and 1 that follows from a pair alone, for each `purpose`.
fn lot(purpose: u64, source: u32, target: u32) -> f64 {
    ((mix(mix(purpose, 0), packed(source, target)) >> 11) as f64 + 0.5) / (1u64 << 53) as f64
}
