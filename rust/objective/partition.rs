//! The partition term, which also prices each grouping within the hierarchy.

use crate::math::{ln, ln_choose, ln_factorial, ln_multiset};

/// The part that depends on N = `n_items` and B = `n_groups` alone.
#[inline]
pub fn frame(paper_priors: bool, n_items: u32, n_groups: u32) -> f64 {
    let (n, b) = (u64::from(n_items), u64::from(n_groups));
    let sizes = if paper_priors { ln_multiset(b, n) } else { ln_choose(n - 1, b - 1) + ln(n) };
    ln_factorial(n) + sizes
}

/// The share of one group of n_r = `size` items.
#[inline]
pub fn group(size: u32) -> f64 {
    -ln_factorial(size.into())
}
