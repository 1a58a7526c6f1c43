//! The search for the bins of one axis, with the groups, the hierarchy and any other axis held.
//!
//! The description length is then a sum over the bins, plus their prior and the membership term.
//! A `Increments` says what each value adds to a bin, a `BinCounts` weighs one bin as values come and go,
//! and a `Scorer` weighs a whole binning exactly.

mod counts;
mod cuts;
mod enumerate;
mod held;
mod increments;
mod mergers;
mod paths;
mod placement;
mod presence;
mod scorer;
mod shortlist;
#[cfg(test)]
mod tests;
mod weights;

pub use counts::{BinCounts, Cost};
pub use held::Held;
pub use increments::Increments;
pub use placement::{Records, Trait, place_cuts};
pub use presence::Presence;
pub use scorer::{Binning, Prior, Scorer};

use crate::math::random::stream;
use rayon::prelude::*;

pub struct Options {
    pub ordered: bool,
    /// The search ends after so many rounds, or after one that gains less than `least_gain` nats.
    pub rounds: usize,
    pub least_gain: f64,
    pub seed: u64,
}

/// The best bins found: no worse than `start`, which is returned if the prior allows none.
pub fn search(scorer: &Scorer, start: &[u32], options: &Options) -> Vec<u32> {
    let mut best = scorer.weigh(start);
    if let Some(found) = enumerate::best(scorer, options.ordered) {
        best.improve(found);
        return best.bins;
    }
    if options.ordered {
        cuts::search(scorer, &mut best, options, &mut stream(options.seed, 0));
    } else {
        mergers::search(scorer, &mut best, options);
    }
    // The two ends cost no prior, so they may be best though all that is near them is not.
    best.improve(scorer.weigh(&vec![0; start.len()]));
    best.improve(scorer.weigh(&(0..start.len() as u32).collect::<Vec<_>>()));
    best.bins
}

/// Where each value is a bin: the change in length, but for the prior, if it joined the one before.
pub fn merging_costs(scorer: &Scorer) -> Vec<f64> {
    let n_bins = scorer.increments.n_values() as u32;
    let membership_without = |cut: u32| {
        let bins = || (0..n_bins).map(|bin| bin - u32::from(bin >= cut)).collect::<Vec<_>>();
        scorer.presence.as_ref().map_or(0.0, |presence| presence.term(&bins()))
    };
    let membership = membership_without(n_bins);
    let change = |cut: u32| {
        let apart = scorer.cost(&[cut - 1]).nats + scorer.cost(&[cut]).nats + membership;
        scorer.cost(&[cut - 1, cut]).nats + membership_without(cut) - apart
    };
    (1..n_bins).into_par_iter().map(change).collect()
}
