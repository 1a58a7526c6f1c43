//! The hierarchy term: the counts m_rs are a multigraph with a block model of its own, and so on up
//! to a root (the nested model of Peixoto 2014, Physical Review X 4, 011047).

use super::partition::Partition;
use super::{FREE, Objective, Term};
use crate::math::ln_multiset;

pub struct Hierarchy;

impl Term for Hierarchy {
    const NAME: &str = "hierarchy";

    #[inline(always)]
    fn upper_block(objective: &Objective, count: u32, pairs: u64) -> f64 {
        if objective.assortative { FREE } else { ln_multiset(pairs, count.into()) }
    }

    /// With types, each is a root, and a bin's edges are dealt to the pairs of them that have any.
    #[inline(always)]
    fn bin(objective: &Objective, n_edges: u64) -> f64 {
        let pairs = objective.type_pairs;
        if pairs > 1 { ln_multiset(pairs.into(), n_edges) } else { FREE }
    }

    #[inline(always)]
    fn group(objective: &Objective, size: u32, is_upper: bool) -> f64 {
        if is_upper && objective.nested { Partition::group(objective, size, false) } else { FREE }
    }

    #[inline(always)]
    fn grouping(objective: &Objective, n_items: u32, n_groups: u32, is_upper: bool) -> f64 {
        let pays = is_upper && objective.nested;
        if pays { Partition::grouping(objective, n_items, n_groups, false) } else { FREE }
    }
}

/// The pairs of children between two parents, or within one if the block is `flippable`.
#[inline(always)]
pub fn pairs(size: u32, other_size: u32, flippable: bool) -> u64 {
    let (size, other_size) = (u64::from(size), u64::from(other_size));
    if flippable { size * (size + 1) / 2 } else { size * other_size }
}

/// exp(−change) of `upper_block` when it gains one edge.
#[inline(always)]
pub fn odds_of_one_more(pairs: u64, count: u32) -> f32 {
    (count + 1) as f32 / (pairs + u64::from(count)).max(1) as i64 as f32
}
