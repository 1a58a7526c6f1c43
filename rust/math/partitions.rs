//! ln q(m, n): the partitions of the integer m into at most n parts.

use super::ln;
use std::f64::consts::PI;
use std::sync::LazyLock;

const COUNTED: usize = 1000;

/// ln q for n ≤ m ≤ `COUNTED`, row after row (4 MB).
static COUNTS: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let mut table = vec![0.0; row_start(COUNTED + 1)];
    let mut ways = [0.0f64; COUNTED + 1];
    ways[0] = 1.0;
    for n in 1..=COUNTED {
        for m in n..=COUNTED {
            ways[m] += ways[m - n];
            table[row_start(m) + n] = libm::log(ways[m]);
        }
    }
    table
});

#[inline]
fn row_start(m: usize) -> usize {
    m * (m + 1) / 2
}

/// ln q(m, n): counted up to m = 1,000, and by an asymptotic formula beyond. 0 if n is 0.
#[inline]
pub fn ln_partitions(m: u64, n: u64) -> f64 {
    let n = n.min(m);
    if m <= COUNTED as u64 { COUNTS[row_start(m as usize) + n as usize] } else { asymptotic(m, n) }
}

// The asymptotic form depends on x = n²/m. It is tabled at the numbers whose mantissa has
// `STEP_BITS` bits, so that the bits of x are the index and no logarithm is needed to find it.
const STEP_BITS: u32 = 5;
const SHIFT: u32 = 52 - STEP_BITS;
const LEAST_X: f64 = 1.0 / (1u64 << 33) as f64;
const GREATEST_X: f64 = (1 << 14) as f64;

/// The coefficients of √m, 1 and 1/√m, each a parabola over one step.
static STEPS: LazyLock<Vec<[[f64; 3]; 3]>> = LazyLock::new(|| {
    let at = |half_steps: u64| coefficients(f64::from_bits(half_steps << (SHIFT - 1)).sqrt());
    (LEAST_X.to_bits() >> SHIFT..=GREATEST_X.to_bits() >> SHIFT)
        .map(|step| {
            let [a, b, c] = [0, 1, 2].map(|half| at(2 * step + half));
            [0, 1, 2]
                .map(|i| [a[i], 4.0 * b[i] - 3.0 * a[i] - c[i], 2.0 * (a[i] + c[i]) - 4.0 * b[i]])
        })
        .collect()
});

fn asymptotic(m: u64, n: u64) -> f64 {
    if n <= 1 {
        return 0.0;
    }
    let (parts, root) = (n as u32 as f64, (m as i64 as f64).sqrt());
    let inverse_root = 1.0 / root;
    let u = parts * inverse_root;
    let bits = (u * u).clamp(LEAST_X, GREATEST_X).to_bits();
    let within = (bits & ((1 << SHIFT) - 1)) as i64 as f64 / (1u64 << SHIFT) as f64;
    let [growth, scale, correction] = STEPS[((bits - LEAST_X.to_bits()) >> SHIFT) as usize]
        .map(|[a, b, c]| a + within * (b + within * c));
    root * growth + scale - ln(m) + correction * inverse_root
}

/// Szekeres' formula (1953) at u = n/√m, and a next order.
///
/// That order is known at both ends: Stirling's −1/(6n) for few parts, and Rademacher's
/// −0.4433/√m for many. The bridge between them is fitted to the counts.
fn coefficients(u: f64) -> [f64; 3] {
    // Newton's method for v² = u²·∫₀ᵛ t/(eᵗ − 1) dt, from above.
    let mut v = (u * u).min(u * PI / 6f64.sqrt());
    for _ in 0..8 {
        v -= (v * v - u * u * debye(v)) / (2.0 * v - u * u * v / libm::expm1(v));
    }
    let filled = -libm::expm1(-v);
    let spread = filled - u * u / 2.0 * libm::exp(-v);
    [
        2.0 * v / u - u * libm::log(filled),
        libm::log(v / (8f64.sqrt() * PI * u * spread.sqrt())),
        -1.0 / (6.0 * u) - 0.4433 * u / (u * u + 3.6).sqrt(),
    ]
}

/// ∫₀ᵛ t/(eᵗ − 1) dt, by Bernoulli's series near 0 and by exponentials further out.
fn debye(v: f64) -> f64 {
    if v < 0.7 {
        let w = v * v;
        let tail = 1.0 / 211_680.0 - w * (1.0 / 10_886_400.0 - w / 526_901_760.0);
        return v * (1.0 - v / 4.0 + w * (1.0 / 36.0 - w * (1.0 / 3600.0 - w * tail)));
    }
    let (decay, mut power, mut rest) = (libm::exp(-v), 1.0, 0.0);
    for k in 1..=(36.0 / v) as u32 + 1 {
        power *= decay;
        rest += power * (v + 1.0 / f64::from(k)) / f64::from(k);
    }
    PI * PI / 6.0 - rest
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn small_values_are_the_known_counts() {
        for (m, n, ways) in [(4, 4, 5.0), (4, 2, 3.0), (0, 3, 1.0), (100, 999, 190_569_292.0)] {
            assert_close(ln_partitions(m, n), f64::ln(ways), 1e-14);
        }
    }

    #[test]
    fn large_values_are_near_the_count() {
        for (m, most_parts) in [(1001, 1001), (1500, 1500), (20_000, 3000), (2_000_000, 30)] {
            let mut ways = vec![0.0f64; m + 1];
            ways[0] = 1.0;
            for n in 1..=most_parts {
                for total in n..=m {
                    ways[total] += ways[total - n];
                }
                let error = ln_partitions(m as u64, n as u64) - ways[m].ln();
                assert!(error.abs() < 0.002, "q({m}, {n}) is off by {error}");
            }
        }
    }

    #[test]
    fn the_greatest_degree_sum_is_within_reach() {
        let m = u64::from(u32::MAX);
        assert!((ln_partitions(m, 2) - (m as f64 / 2.0).ln()).abs() < 0.002);
        let hardy_ramanujan = PI * (2.0 * m as f64 / 3.0).sqrt() - (48f64.sqrt() * m as f64).ln();
        assert!((ln_partitions(m, m) - hardy_ramanujan).abs() < 0.002);
    }
}
