//! The edges term: the likelihood of Peixoto (2015), section II, counted exactly over multigraphs.

use super::{FREE, Objective, Sequence, Term};
use crate::math::{ln, ln_factorial};
use std::f64::consts::LN_2;

pub struct Edges;

impl Term for Edges {
    const NAME: &str = "edges";

    #[inline(always)]
    fn block(objective: &Objective, count: u32, flippable: bool) -> f64 {
        if objective.assortative {
            FREE
        } else {
            -Self::parallel_edges(objective, count, flippable)
        }
    }

    /// ln of the ways to permute the edges, and to flip them.
    #[inline(always)]
    fn parallel_edges(_: &Objective, count: u32, flippable: bool) -> f64 {
        ln_factorial(count.into()) + if flippable { f64::from(count) * LN_2 } else { 0.0 }
    }

    #[inline(always)]
    fn degree(objective: &Objective, ends: u32) -> f64 {
        let counts = objective.degree_corrected && !objective.is_conditional();
        if counts { -ln_factorial(ends.into()) } else { FREE }
    }

    /// ln e_r! if degree-corrected, and otherwise e_r ln n_r.
    #[inline(always)]
    fn group_ends(objective: &Objective, [out, inward]: [Sequence; 2], size: u32, _: u32) -> f64 {
        if objective.is_conditional() {
            return FREE;
        }
        if objective.degree_corrected {
            return ln_factorial(out.ends.into()) + ln_factorial(inward.ends.into());
        }
        f64::from(out.ends) * ln(if objective.independent { out.present } else { size }.into())
    }
}

/// exp(−change) of `block` when it gains one edge.
#[inline(always)]
pub fn odds_of_one_more(count: u32, flippable: bool) -> f32 {
    (count + 1) as f32 * if flippable { 2.0 } else { 1.0 }
}
