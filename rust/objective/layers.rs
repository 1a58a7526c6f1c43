//! The layers term, Σ ln E_ℓ! − Σ ln E_l! + ln ((C, E)): how the edges of each bin are dealt to its
//! layers (Peixoto 2015, section V).

use super::{Objective, Term};
use crate::math::{ln_factorial, ln_multiset};

pub struct Layers;

impl Term for Layers {
    const NAME: &str = "layers";

    #[inline(always)]
    fn bin(_: &Objective, n_edges: u64) -> f64 {
        ln_factorial(n_edges)
    }

    fn layer(_: &Objective, n_edges: u64) -> f64 {
        -ln_factorial(n_edges)
    }

    fn layers(_: &Objective, n_edges: u64, n_layers: u64) -> f64 {
        ln_multiset(n_layers, n_edges)
    }
}
