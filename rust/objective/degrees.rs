//! The degrees term: the prior of the degree sequence of each group in each scope.

use super::{Cell, Objective};
use crate::math::{ln_multiset, ln_partitions, ln_rising};

const ZETA_2: f64 = std::f64::consts::PI * std::f64::consts::PI / 6.0;

/// The share of one cell of a group of `size` nodes.
#[inline(always)]
pub fn cell(objective: &Objective, cell: &Cell, size: u32) -> f64 {
    if !objective.degree_corrected {
        return 0.0;
    }
    let sides = (0..2).map(|side| (cell.ends[side], cell.present[side]));
    sequences(objective.paper_priors, sides, cell.ln_repeats, size)
}

/// The cost of degree sequences over the same `size` nodes.
///
/// Each sequence is given by its sum and by how many of its degrees are above zero.
/// `ln_repeats` is Σ ln(nodes with degree k)! over all of them, for k above zero.
#[inline(always)]
pub fn sequences(
    paper_priors: bool,
    sequences: impl Iterator<Item = (u32, u32)>,
    ln_repeats: f64,
    size: u32,
) -> f64 {
    let size = u64::from(size);
    let (mut by_histogram, mut uniform) = (-ln_repeats, 0.0);
    for (ends, present) in sequences.filter(|&(ends, _)| ends > 0) {
        // Halfway through the reckoning of a move, more nodes may be present than there are.
        let present = u64::from(present).min(size);
        by_histogram += ln_rising(size - present, present);
        if paper_priors {
            by_histogram += 2.0 * (ZETA_2 * f64::from(ends)).sqrt();
            uniform += ln_multiset(size, ends.into());
        } else {
            by_histogram += ln_partitions(ends.into(), size);
        }
    }
    if paper_priors { by_histogram.min(uniform) } else { by_histogram }
}
