//! The degrees term: the histogram of each group's degrees, and then who has which (Peixoto 2015,
//! section III A).

use super::{FREE, Objective, Priors, Term};
use crate::math::{changed, ln_factorial, ln_multiset, ln_partitions, ln_rising};

const ZETA_2: f64 = std::f64::consts::PI * std::f64::consts::PI / 6.0;

/// The degrees of some nodes in one scope, on one side.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sequence {
    /// Their sum.
    pub ends: u32,
    /// How many are above zero.
    pub present: u32,
}

impl Sequence {
    /// The one update of a histogram: the nodes with a `degree` above zero go from `had` to `has`.
    /// Returns the change in Σ ln(nodes with degree k)!.
    #[inline(always)]
    pub fn recount(&mut self, degree: u32, [had, has]: [u32; 2]) -> f64 {
        let gained = i64::from(has) - i64::from(had);
        self.ends = changed(self.ends, gained * i64::from(degree));
        self.present = changed(self.present, gained);
        ln_factorial(has.into()) - ln_factorial(had.into())
    }
}

pub struct Histogram;

impl Term for Histogram {
    const NAME: &str = "degrees";

    /// With overlap, the ends of a group are first dealt to the mixtures that hold it.
    #[inline(always)]
    fn group_ends(objective: &Objective, sides: [Sequence; 2], _: u32, n_mixtures: u32) -> f64 {
        if !objective.counts_histograms() || n_mixtures < 2 {
            return FREE;
        }
        sides.iter().map(|side| ln_multiset(n_mixtures.into(), side.ends.into())).sum()
    }

    #[inline(always)]
    fn sequences(objective: &Objective, sequences: &[Sequence], ln_repeats: f64, size: u32) -> f64 {
        if !objective.counts_histograms() {
            return FREE;
        }
        let (size, as_printed) = (u64::from(size), objective.priors == Priors::Paper);
        let (mut by_histogram, mut uniform) = (-ln_repeats, 0.0);
        for &Sequence { ends, present } in sequences.iter().filter(|sequence| sequence.ends > 0) {
            // Halfway through the reckoning of a move, more nodes may be present than there are.
            let present = u64::from(present).min(size);
            by_histogram += ln_rising(size - present, present);
            if as_printed {
                by_histogram += 2.0 * (ZETA_2 * f64::from(ends)).sqrt();
                uniform += ln_multiset(size, ends.into());
            } else {
                by_histogram += ln_partitions(ends.into(), size);
            }
        }
        if as_printed { by_histogram.min(uniform) } else { by_histogram }
    }
}
