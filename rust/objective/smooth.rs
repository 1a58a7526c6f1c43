//! The smooth degrees term: the ends of a group fall on its nodes by a Dirichlet-multinomial, with
//! one concentration a for the whole network.
//!
//! ```text
//! Σ_r [ln Γ(n_r a + e_r) − ln Γ(n_r a) − ln e_r!] − Σ_i [ln Γ(k_i + a) − ln Γ(a) − ln k_i!] + ln 16
//! ```
//!
//! No concentration suits very heavy tails, and hubs would get groups of their own. So one more
//! setting hands the degrees to the `Histogram`, at a price.

use super::{FREE, Objective, Priors, Sequence, Term};
use crate::math::{ln, ln_multiset_of_sixteenths};

/// The concentration is 2⁻⁴, 2⁻³, … 2¹¹: as many sixteenths as 2 to the power of the setting.
const CONCENTRATIONS: u8 = 16;
/// A concentration of 2, between even degrees and heavy tails.
pub const MILD: u8 = 5;
pub const HISTOGRAM: u8 = CONCENTRATIONS;
/// −ln of the chance of that last setting. It is so small that the others cost no more for it.
const HISTOGRAM_NATS: f64 = 20.0;

pub struct Smooth;

/// The concentration in sixteenths, if the term applies.
#[inline(always)]
fn concentration(objective: &Objective) -> Option<u64> {
    objective.setting.filter(|&setting| setting < CONCENTRATIONS).map(|setting| 1 << setting)
}

impl Term for Smooth {
    const NAME: &str = "degrees";

    /// Histograms by bin would pay for each hub again and again, which is what this term avoids.
    fn settings(objective: &Objective) -> u8 {
        let applies = objective.priors == Priors::Smooth && objective.degree_corrected;
        if applies { CONCENTRATIONS + u8::from(!objective.independent) } else { 0 }
    }

    fn once(objective: &Objective) -> f64 {
        match objective.setting {
            None => FREE,
            Some(HISTOGRAM) => HISTOGRAM_NATS,
            _ => ln(CONCENTRATIONS.into()) + libm::exp(-HISTOGRAM_NATS),
        }
    }

    #[inline(always)]
    fn degree(objective: &Objective, ends: u32) -> f64 {
        concentration(objective).map_or(FREE, |a| -ln_multiset_of_sixteenths(a, ends.into()))
    }

    #[inline(always)]
    fn group_ends(objective: &Objective, [out, inward]: [Sequence; 2], size: u32, _: u32) -> f64 {
        let Some(a) = concentration(objective) else { return FREE };
        // Halfway through the reckoning of a move, a group may have ends and no nodes.
        let cost = |ends: u32| ln_multiset_of_sixteenths(a * u64::from(size.max(1)), ends.into());
        cost(out.ends) + if inward.ends > 0 { cost(inward.ends) } else { 0.0 }
    }
}
