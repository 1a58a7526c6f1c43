//! What overlap adds to the partition and degrees terms. A node's mixture is its set of groups.

use super::{Cell, Objective, membership};
use crate::math::{ln, ln_multiset};

/// The part of the partition term that depends on B and on how many nodes have 0, 1, 2, … groups.
///
/// The rest is `partition::group` of each mixture's size.
pub fn frame(paper_priors: bool, nodes_by_len: &[u64], n_groups: u32) -> f64 {
    let longest = nodes_by_len.iter().rposition(|&nodes| nodes > 0).unwrap_or(0);
    let counts =
        if paper_priors { 0.0 } else { ln(nodes_by_len.iter().sum()) + ln(n_groups.into()) };
    counts + membership::subsets_frame(nodes_by_len, n_groups.into(), longest as u64)
}

/// The cost of dealing the ends of a group's cell to the `n_mixtures` that hold the group.
#[inline]
pub fn dealing(objective: &Objective, cell: &Cell, n_mixtures: u32) -> f64 {
    if !objective.degree_corrected || n_mixtures < 2 {
        return 0.0;
    }
    cell.ends.iter().map(|&ends| ln_multiset(n_mixtures.into(), ends.into())).sum()
}
