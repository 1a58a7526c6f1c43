//! The edges term given who is active. The degrees are taken as they come, so groups and bins
//! explain only who links to whom.
//!
//! Were the ends of each window w paired at random, a block would get a share of the edges in
//! proportion to X_rs = Σ_w e_r^w e_s^w / E_w. The term is the log-probability of the counts under
//! that chance, Σ m_rs ln X_rs − Σ ln m_rs!, which the hierarchy must beat. It stands in two parts:
//! as if each bin were one window, and the `overlap` by which its windows make X differ from that.

use super::{FREE, Objective, Sequence, Term};
use crate::math::{ln, ln_factorial};
use std::f64::consts::LN_2;

pub struct Conditional;

/// n ln n − n: ln n! without the part that pays for n itself, which is given.
#[inline(always)]
fn ln_given(n: u64) -> f64 {
    n as f64 * (ln(n) - 1.0)
}

impl Term for Conditional {
    const NAME: &str = "edges";

    #[inline(always)]
    fn group_ends(objective: &Objective, [out, inward]: [Sequence; 2], _: u32, _: u32) -> f64 {
        if !objective.is_conditional() || objective.assortative {
            return FREE;
        }
        ln_given(out.ends.into()) + ln_given(inward.ends.into())
    }

    #[inline(always)]
    fn bin(objective: &Objective, n_edges: u64) -> f64 {
        if objective.is_conditional() && !objective.assortative {
            -2.0 * ln_given(n_edges)
        } else {
            FREE
        }
    }

    #[inline(always)]
    fn overlap(_: &Objective, count: f64, ratio: f64) -> f64 {
        // One node's move changes most ratios so little that this series is exact, and quicker.
        let x = (ratio - 1.0) / (ratio + 1.0);
        let series = x * (2.0 + x * x * (2.0 / 3.0 + x * x * (2.0 / 5.0 + x * x * (2.0 / 7.0))));
        count * if x.abs() < 0.02 { series } else { libm::log(ratio) }
    }

    /// With this, one group in one bin costs what the configuration model does.
    fn pairings(objective: &Objective, n_edges: u64, degrees: &[u32], directed: bool) -> f64 {
        if !objective.is_conditional() {
            return FREE;
        }
        let ways = match directed {
            true => 2.0 * ln_factorial(n_edges),
            false => ln_factorial(2 * n_edges) - 2.0 * n_edges as f64 * LN_2,
        };
        ways - degrees.iter().map(|&ends| ln_factorial(ends.into())).sum::<f64>()
    }
}
