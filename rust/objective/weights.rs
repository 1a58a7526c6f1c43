//! The weights term.
//!
//! The residuals of a block are its mean μ plus noise of variance σ², and μ has a variance of σ²/κ.
//! With μ integrated out, a block of m residuals that sum to S costs
//!
//! ```text
//! ½ ln(1 + m/κ) − S² / (2σ² (m + κ))
//! ```
//!
//! A search holds σ and κ. `Weighed::best` integrates σ out, or fits it above a floor, and chooses κ.

use super::{FREE, Objective, Term};
use crate::math::ln;
use std::f64::consts::PI;
use std::ops::{Add, Neg};
use std::sync::OnceLock;

/// κ is one of 2⁻⁴, 2⁻³, … 2¹¹: as many sixteenths as 2 to the power of a `shrinkage` below this.
pub const SHRINKAGES: u8 = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Noise {
    /// 1 / (2σ²).
    pub half_precision: f64,
    pub shrinkage: u8,
    /// What tells the blocks of weights apart.
    pub by_group: bool,
    pub by_bin: bool,
}

impl Noise {
    /// The block of an edge between two groups, within its bin.
    pub fn block(self, [r, s]: [u32; 2], directed: bool) -> [u32; 2] {
        match self.by_group {
            true if directed => [r, s],
            true => [r.min(s), r.max(s)],
            false => [0, 0],
        }
    }
}

/// Some residuals, or a change in them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Residuals {
    pub count: i32,
    pub sum: f64,
}

impl Residuals {
    pub fn one(residual: f64) -> Self {
        Self { count: 1, sum: residual }
    }

    /// Rounding must not keep an emptied block alive.
    #[inline(always)]
    pub fn changed(self, by: Self) -> Self {
        if self.count + by.count == 0 { Self::default() } else { self + by }
    }

    /// 1 / (m + κ).
    #[inline(always)]
    pub fn leverage(self, shrinkage: u8) -> f64 {
        self.by_count(shrinkage)[1]
    }

    /// The posterior mean of the block.
    #[inline(always)]
    pub fn mean(self, shrinkage: u8) -> f64 {
        self.sum * self.leverage(shrinkage)
    }

    /// ½ ln(1 + m/κ), and the squares S² / (m + κ) that the block's mean explains.
    #[inline(always)]
    fn parts(self, shrinkage: u8) -> [f64; 2] {
        let [spread, leverage] = self.by_count(shrinkage);
        [spread, self.sum * self.sum * leverage]
    }

    #[inline(always)]
    fn by_count(self, shrinkage: u8) -> [f64; 2] {
        static TABLES: [OnceLock<Vec<[f64; 2]>>; SHRINKAGES as usize] =
            [const { OnceLock::new() }; SHRINKAGES as usize];
        let table = TABLES[usize::from(shrinkage)]
            .get_or_init(|| (0..TABLED).map(|count| by_count(count, shrinkage)).collect());
        table.get(self.count as usize).copied().unwrap_or_else(|| by_count(self.count, shrinkage))
    }
}

const TABLED: i32 = 1 << 15;

/// ½ ln(1 + m/κ) and 1 / (m + κ).
#[inline(never)]
fn by_count(count: i32, shrinkage: u8) -> [f64; 2] {
    let sixteenths = 16 * i64::from(count) + (1 << shrinkage);
    [(ln(sixteenths as u64) - ln(1 << shrinkage)) / 2.0, 16.0 / sixteenths as f64]
}

impl Add for Residuals {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { count: self.count + other.count, sum: self.sum + other.sum }
    }
}

impl Neg for Residuals {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { count: -self.count, sum: -self.sum }
    }
}

/// The prior of σ² is a scaled inverse χ² with one degree and this scale.
const LEAST_SQUARES: f64 = 1e-4;

/// The nats that state an effect as finely as the `uses` weights that hold it do.
pub fn stating(uses: f64, penalty: f64) -> f64 {
    libm::log1p(uses / penalty) / 2.0
}

/// Some residuals under blocks whose means are integrated out.
pub struct Weighed {
    pub nats: f64,
    pub shrinkage: u8,
    /// What the blocks do not explain.
    pub squares: f64,
    pub variance: f64,
}

impl Weighed {
    /// Under the best κ, for `n` residuals that have these `squares` without the blocks.
    pub fn best(blocks: &[Residuals], n: f64, squares: f64, least_variance: Option<f64>) -> Self {
        let under = |shrinkage| {
            let parts = blocks.iter().map(|block| block.parts(shrinkage));
            let [spread, explained] = parts.fold([0.0; 2], |[a, b], [c, d]| [a + c, b + d]);
            let squares = (squares - explained).max(0.0);
            let (noise, variance) = match least_variance {
                Some(least) => {
                    let variance = least.max(squares / n);
                    (known_noise(n, squares, variance), variance)
                }
                None => (unknown_noise(n, squares), (squares + LEAST_SQUARES) / (n + 1.0)),
            };
            Self { nats: spread + noise, shrinkage, squares, variance }
        };
        let shorter = |best: Self, next: Self| if next.nats < best.nats { next } else { best };
        (1..SHRINKAGES).map(under).fold(under(0), shorter)
    }
}

fn known_noise(n: f64, squares: f64, variance: f64) -> f64 {
    (n * libm::log(2.0 * PI * variance) + squares / variance) / 2.0
}

fn unknown_noise(n: f64, squares: f64) -> f64 {
    let spread = (n + 1.0) * libm::log(squares + LEAST_SQUARES) - libm::log(LEAST_SQUARES);
    libm::lgamma(0.5) - libm::lgamma((n + 1.0) / 2.0) + (n * libm::log(PI) + spread) / 2.0
}

pub struct Weights;

impl Term for Weights {
    const NAME: &str = "weights";

    /// No move changes this, but the search takes shares of a length, which must be above zero.
    fn squares(objective: &Objective, sum: f64) -> f64 {
        objective.noise.map_or(FREE, |noise| sum * noise.half_precision)
    }

    #[inline(always)]
    fn weights(objective: &Objective, block: Residuals) -> f64 {
        let Some(noise) = objective.noise else { return FREE };
        let [spread, explained] = block.parts(noise.shrinkage);
        spread - explained * noise.half_precision
    }
}
