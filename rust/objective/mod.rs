//! The description length: a file for each term of `docs/objective.md`, as functions of counts.
//!
//! The `state` module keeps the counts, and takes the change under a move from these functions.
//! The prior of the bins needs no edges and lives in Python.

pub mod degrees;
pub mod edges;
pub mod hierarchy;
pub mod layers;
pub mod membership;
pub mod mixtures;
pub mod partition;

/// The switches of the description length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Objective {
    /// Whether each bin is a scope of its own. The null model is one bin, without this.
    pub independent: bool,
    pub degree_corrected: bool,
    pub nested: bool,
    pub paper_priors: bool,
}

/// What one group holds in one scope, by side (out, in).
///
/// Without degree correction the two sides are counted together, in the first.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cell {
    /// e_r: the sum of the degrees.
    pub ends: [u32; 2],
    /// The nodes whose degree is above zero.
    pub present: [u32; 2],
    /// Σ ln(nodes with degree k)!, over both sides and all k above zero.
    pub ln_repeats: f64,
}

impl Objective {
    /// The share of the edges and degrees terms that falls to a cell of a group of `size` nodes.
    #[inline]
    pub fn cell(&self, cell: &Cell, size: u32) -> f64 {
        edges::cell(self, cell, size) + degrees::cell(self, cell, size)
    }
}

/// The terms, in nats.
#[derive(Clone, Copy, Debug, Default)]
pub struct Terms {
    pub edges: f64,
    pub partition: f64,
    pub degrees: f64,
    pub membership: f64,
    pub hierarchy: f64,
    pub layers: f64,
}

impl Terms {
    pub fn named(&self) -> [(&'static str, f64); 6] {
        [
            ("edges", self.edges),
            ("partition", self.partition),
            ("degrees", self.degrees),
            ("membership", self.membership),
            ("hierarchy", self.hierarchy),
            ("layers", self.layers),
        ]
    }

    pub fn total(&self) -> f64 {
        self.named().iter().map(|(_, nats)| nats).sum()
    }
}
