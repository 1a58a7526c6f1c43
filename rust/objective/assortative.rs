//! The planted partition (after Zhang and Peixoto 2020), given who is active: each group has a rate
//! of its own within, and all other edges fall as chance would have them.
//!
//! A bin's edges fall in *classes*: one for each group that links to itself more than by chance, and
//! one for the rest. The term is the log-probability of their counts under chance, which the cost of
//! stating them must beat.

use super::{FREE, Objective, Term};
use crate::math::{ln_factorial, ln_multiset};
use std::f64::consts::LN_2;

pub struct Assortative;

impl Term for Assortative {
    const NAME: &str = "edges";

    #[inline(always)]
    fn class(_: &Objective, count: u64, chance: f64) -> f64 {
        if count == 0 { 0.0 } else { count as f64 * libm::log(chance) - ln_factorial(count) }
    }

    /// Undirected edges can be turned round, which `chance` allows for and the pairings do not.
    fn pairings(objective: &Objective, n_edges: u64, _: &[u32], directed: bool) -> f64 {
        if objective.assortative && !directed { n_edges as f64 * LN_2 } else { FREE }
    }
}

/// The counts of the classes, which stand in for the hierarchy.
pub struct Rates;

impl Term for Rates {
    const NAME: &str = "hierarchy";

    #[inline(always)]
    fn classes(_: &Objective, n_edges: u64, n_groups: u32) -> f64 {
        if n_groups > 1 { ln_multiset(u64::from(n_groups) + 1, n_edges) } else { 0.0 }
    }
}

/// Whether a group with so many edges within has a class of its own, among a bin's `n_edges`.
#[inline(always)]
pub fn is_community(count: u64, chance: f64, n_edges: u64) -> bool {
    count as f64 > chance * n_edges as f64 * (1.0 + 1e-9)
}
