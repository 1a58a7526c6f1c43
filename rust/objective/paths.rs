//! The terms of moving groups: in which bins each node is present, and its path through the groups.
//!
//! Both are made of s(counts; K) = ln ((K, n)) + ln n! − Σ ln count!, the cost of n symbols of K kinds.

use super::{FREE, Objective, Term};
use crate::math::{ln, ln_factorial, ln_rising};

pub struct Paths;

impl Term for Paths {
    const NAME: &str = "partition";

    /// The number of groups, which is at most that of the visits.
    fn visits(_: &Objective, n_visits: u64) -> f64 {
        ln(n_visits)
    }

    #[inline(always)]
    fn choices(_: &Objective, n_choices: u64, n_options: u32) -> f64 {
        ln_rising(n_options.saturating_sub(1).into(), n_choices)
    }

    #[inline(always)]
    fn option(_: &Objective, n_chosen: u64) -> f64 {
        -ln_factorial(n_chosen)
    }
}

pub struct Attendance;

impl Term for Attendance {
    const NAME: &str = "membership";

    fn attendance(objective: &Objective, after: [[u64; 2]; 2]) -> f64 {
        if objective.is_conditional() {
            return FREE;
        }
        let cost = |[absent, present]: [u64; 2]| {
            Paths::choices(objective, absent + present, 2)
                + Paths::option(objective, absent)
                + Paths::option(objective, present)
        };
        after.into_iter().map(cost).sum()
    }
}

/// exp(−change) when one more choice takes an option that `n_chosen` of `n_choices` took.
#[inline(always)]
pub fn odds_of_one_more(n_chosen: u32, n_choices: u32, n_options: u32) -> f32 {
    (n_chosen + 1) as f32 / (n_choices + n_options).max(1) as f32
}
