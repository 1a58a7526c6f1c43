//! The hierarchy term: the prior of the block counts, given those of the level above.

use crate::math::ln_multiset;

/// The pairs of children between two parents, or within one if the block is `flippable`.
#[inline(always)]
pub fn pairs(size: u32, other_size: u32, flippable: bool) -> u64 {
    let (size, other_size) = (u64::from(size), u64::from(other_size));
    if flippable { size * (size + 1) / 2 } else { size * other_size }
}

/// The cost of spreading the m_RS = `count` edges of a block over its `pairs`.
#[inline(always)]
pub fn block(pairs: u64, count: u32) -> f64 {
    ln_multiset(pairs, count.into())
}

/// exp(−change) of `block` when it gains one edge.
#[inline(always)]
pub fn odds_of_one_more(pairs: u64, count: u32) -> f32 {
    (count + 1) as f32 / (pairs + u64::from(count)).max(1) as i64 as f32
}
