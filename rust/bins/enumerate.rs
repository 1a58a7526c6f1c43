//! An axis with few values: every binning is weighed.

use super::scorer::{Binning, Scorer};
use crate::graph::n_labels;
use rayon::prelude::*;

const MOST_ORDERED: usize = 12;
const MOST_UNORDERED: usize = 7;
/// Enough for the membership term of any single axis within those limits.
const MOST_WORK: usize = 1 << 26;

/// The best of all binnings, or None if they are too many.
pub fn best(scorer: &Scorer, ordered: bool) -> Option<Binning> {
    let n_values = scorer.increments.n_values();
    if n_values > if ordered { MOST_ORDERED } else { MOST_UNORDERED } {
        return None;
    }
    let mut binnings = all_binnings(n_values, ordered);
    binnings.retain(|bins| scorer.prior.count(n_labels(bins)).is_finite());
    if scorer.presence.as_ref().is_some_and(|p| p.size() * binnings.len() > MOST_WORK) {
        return None;
    }
    let mut subsets: Vec<u32> = binnings.iter().flat_map(|bins| subsets_of(bins)).collect();
    subsets.sort_unstable();
    subsets.dedup();
    let weigh_subset = |&subset: &u32| {
        let values: Vec<u32> = (0..n_values as u32).filter(|v| subset >> v & 1 == 1).collect();
        (!scorer.control.stopped()).then(|| scorer.cost(&values).nats)
    };
    let costs: Vec<f64> = subsets.par_iter().map(weigh_subset).collect::<Option<_>>()?;
    let weigh = |bins: &Vec<u32>| {
        let cost = |subset| costs[subsets.partition_point(|&other| other < subset)];
        let (membership, prior) = (!scorer.control.stopped()).then(|| scorer.overhead(bins))?;
        Some(subsets_of(bins).into_iter().map(cost).sum::<f64>() + membership + prior)
    };
    let lengths: Vec<f64> = binnings.par_iter().map(weigh).collect::<Option<_>>()?;
    let (_, bins) = lengths.iter().zip(&binnings).min_by(|a, b| a.0.total_cmp(b.0))?;
    Some(scorer.weigh(bins))
}

fn all_binnings(n_values: usize, ordered: bool) -> Vec<Vec<u32>> {
    let extensions = |bins: Vec<u32>| {
        let new = n_labels(&bins) as u32;
        (if ordered { new - 1 } else { 0 }..=new).map(move |bin| [&bins[..], &[bin]].concat())
    };
    (1..n_values).fold(vec![vec![0]], |all, _| all.into_iter().flat_map(extensions).collect())
}

/// Each bin's values, as bits.
fn subsets_of(bins: &[u32]) -> Vec<u32> {
    let mut subsets = vec![0; n_labels(bins)];
    bins.iter().enumerate().for_each(|(value, &bin)| subsets[bin as usize] |= 1 << value);
    subsets
}
