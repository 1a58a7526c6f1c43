//! Factorials, binomials and multisets, accurate for small and for huge arguments.

use std::sync::LazyLock;

const TABLED: usize = 1 << 16;
const HALF_LN_TAU: f64 = 0.918_938_533_204_672_8;

#[allow(clippy::approx_constant)]
static LN_FACTORIALS: [f64; TABLED] = include!(concat!(env!("OUT_DIR"), "/ln_factorials.rs"));

struct Tables {
    ln: Box<[f64; TABLED]>,
    /// ln Γ(n / 16).
    ln_gamma: Box<[f64; TABLED]>,
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    let table = |of: fn(f64) -> f64| {
        let values: Vec<f64> = (0..TABLED).map(|n| of(n.max(1) as f64)).collect();
        values.try_into().expect("TABLED values")
    };
    Tables { ln: table(libm::log), ln_gamma: table(|n| libm::lgamma(n / 16.0)) }
});

/// ln n, with ln 0 = 0: it only ever multiplies a count of zero.
#[inline(always)]
pub fn ln(n: u64) -> f64 {
    if n < TABLED as u64 { TABLES.ln[n as usize] } else { libm::log(n as f64) }
}

/// ln n!
#[inline(always)]
pub fn ln_factorial(n: u64) -> f64 {
    if n < TABLED as u64 { LN_FACTORIALS[n as usize] } else { stirling(n as f64) }
}

#[inline(never)]
fn stirling(n: f64) -> f64 {
    (n + 0.5) * libm::log(n) - n + HALF_LN_TAU + 1.0 / (12.0 * n)
}

/// ln((n + k)! / n!), which keeps its digits when n is huge.
#[inline(always)]
pub fn ln_rising(n: u64, k: u64) -> f64 {
    if n + k < TABLED as u64 {
        let table = &LN_FACTORIALS;
        table[(n + k) as usize % TABLED] - table[n as usize % TABLED]
    } else {
        ln_rising_untabled(n, k)
    }
}

#[inline(never)]
fn ln_rising_untabled(n: u64, k: u64) -> f64 {
    if n < TABLED as u64 {
        return ln_factorial(n + k) - ln_factorial(n);
    }
    ln_rising_large(n as f64, k as f64)
}

/// The difference of two Stirling series, with the great terms cancelled on paper.
fn ln_rising_large(n: f64, k: f64) -> f64 {
    if k * 2048.0 < n {
        let middle = n + (k + 1.0) / 2.0;
        return k * (libm::log(middle) - (k * k - 1.0) / (24.0 * middle * middle));
    }
    (n + 0.5) * libm::log1p(k / n) + k * (libm::log(n + k) - 1.0) - k / (12.0 * n * (n + k))
}

/// ln C(n, k), for k ≤ n.
#[inline(always)]
pub fn ln_choose(n: u64, k: u64) -> f64 {
    let k = k.min(n - k);
    ln_rising(n - k, k) - ln_factorial(k)
}

/// ln ((n, m)): the ways to put m like things into n boxes. 0 if there is no box.
#[inline(always)]
pub fn ln_multiset(n: u64, m: u64) -> f64 {
    if n + m < TABLED as u64 && n > 0 {
        let table = &LN_FACTORIALS;
        let at = |x: u64| table[x as usize % TABLED];
        return at(n + m - 1) - at(n - 1) - at(m);
    }
    ln_multiset_untabled(n, m)
}

#[inline(never)]
fn ln_multiset_untabled(n: u64, m: u64) -> f64 {
    if n == 0 || m == 0 { 0.0 } else { ln_choose(n + m - 1, m) }
}

/// ln ((n / 16, m)) = ln Γ(n / 16 + m) − ln Γ(n / 16) − ln m!, for n above zero.
#[inline(always)]
pub fn ln_multiset_of_sixteenths(n: u64, m: u64) -> f64 {
    if n.is_multiple_of(16) {
        return ln_multiset(n / 16, m);
    }
    let ln_gamma = |n: u64| match TABLES.ln_gamma.get(n as usize) {
        Some(&tabled) => tabled,
        None => stirling(n as f64 / 16.0 - 1.0),
    };
    ln_gamma(n + 16 * m) - ln_gamma(n) - ln_factorial(m)
}

/// ln ((C(universe, size), m)): m things in a box for each subset, of which there may be 10³⁰⁰.
pub fn ln_multiset_of_subsets(universe: u64, size: u64, m: u64) -> f64 {
    let size = size.min(universe - size);
    let mut subsets: u128 = 1;
    for taken in 0..size {
        subsets = subsets * u128::from(universe - taken) / u128::from(taken + 1);
        if subsets >> 62 != 0 {
            // So many boxes that two things never share one.
            return m as f64 * ln_choose(universe, size) - ln_factorial(m);
        }
    }
    ln_multiset(subsets as u64, m)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, cases};
    use proptest::prelude::*;

    fn plain_rising(n: f64, k: u64) -> f64 {
        (1..=k).map(|i| (n + i as f64).ln()).sum()
    }

    proptest! {
        #![proptest_config(cases(300))]

        #[test]
        fn rising_equals_a_sum_of_logarithms(bits in 0..62u32, odd in 0..1000u64, k in 0..3000u64) {
            let n = (1 << bits) - 1 + odd;
            assert_close(ln_rising(n, k), plain_rising(n as f64, k), 1e-9);
        }

        #[test]
        fn sixteenths_equal_a_sum_of_logarithms(bits in 0..24u32, n in 1..200u64, m in 0..9000u64) {
            let plain = plain_rising((n << bits) as f64 / 16.0 - 1.0, m) - plain_rising(0.0, m);
            assert_close(ln_multiset_of_sixteenths(n << bits, m), plain, 1e-9);
        }

        #[test]
        fn multiset_equals_a_sum_of_logarithms(bits in 0..62u32, m in 0..3000u64) {
            let n = 1u64 << bits;
            let plain = plain_rising(n as f64 - 1.0, m) - plain_rising(0.0, m);
            assert_close(ln_multiset(n, m), plain, 1e-9);
        }
    }

    #[test]
    fn factorial_is_smooth_where_the_table_ends() {
        for n in TABLED as u64 - 2..TABLED as u64 + 2 {
            assert_close(ln_factorial(n), libm::lgamma(n as f64 + 1.0), 1e-14);
        }
    }

    #[test]
    fn subsets_may_outnumber_any_integer() {
        assert_close(ln_multiset_of_subsets(5, 2, 3), 220f64.ln(), 1e-12);
        let ln_boxes = plain_rising(500.0, 500) - plain_rising(0.0, 500);
        assert_close(ln_multiset_of_subsets(1000, 500, 2), 2.0 * ln_boxes - 2f64.ln(), 1e-12);
    }
}
