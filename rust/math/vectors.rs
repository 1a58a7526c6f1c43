//! The vector kernels. The instructions are chosen at run time; every lane adds in the same
//! order and nothing is fused, so the results do not depend on the choice.

use multiversion::multiversion;

/// Rows are padded to a multiple of this.
pub const LANES: usize = 8;

/// A multiple of the row that begins at `start`.
#[derive(Clone, Copy)]
pub struct Term {
    pub start: usize,
    pub weight: f32,
}

/// Sets `sums` to the weighted sum of some rows of `table`.
#[multiversion(targets("x86_64+avx2"))]
pub fn add_rows(table: &[f32], terms: &[Term], sums: &mut [f32]) {
    let mut done = 0;
    while done < sums.len() {
        done += match sums.len() - done {
            64.. => add_columns::<64>(table, terms, done, sums),
            32.. => add_columns::<32>(table, terms, done, sums),
            16.. => add_columns::<16>(table, terms, done, sums),
            _ => add_columns::<LANES>(table, terms, done, sums),
        };
    }
}

/// So few columns at a time that their sums stay in registers.
#[inline(always)]
fn add_columns<const N: usize>(
    table: &[f32],
    terms: &[Term],
    at: usize,
    sums: &mut [f32],
) -> usize {
    let mut columns = [0.0; N];
    for term in terms {
        let row = &table[term.start + at..][..N];
        for lane in 0..N {
            columns[lane] += term.weight * row[lane];
        }
    }
    sums[at..at + N].copy_from_slice(&columns);
    N
}

/// The first position of the greatest value.
#[multiversion(targets("x86_64+avx2"))]
pub fn position_of_greatest(values: &[f32]) -> usize {
    let (mut greatest, mut found_in) = ([f32::NEG_INFINITY; LANES], [0u32; LANES]);
    for (index, chunk) in (0..).zip(values.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            let is_greater = chunk[lane] > greatest[lane];
            found_in[lane] = if is_greater { index } else { found_in[lane] };
            greatest[lane] = if is_greater { chunk[lane] } else { greatest[lane] };
        }
    }
    let top = greatest.into_iter().fold(f32::NEG_INFINITY, |a, b| if b > a { b } else { a });
    let position = |lane: usize| match greatest[lane] == top {
        true => found_in[lane] as usize * LANES + lane,
        false => usize::MAX,
    };
    (0..LANES).map(position).min().unwrap_or(0)
}

/// Replaces each value of each row by its `rough_ln`, less the `offsets` of its column.
#[multiversion(targets("x86_64+avx2"))]
pub fn take_logarithms(rows: &mut [f32], offsets: &[f32]) {
    for row in rows.chunks_exact_mut(offsets.len()) {
        for (value, offset) in row.iter_mut().zip(offsets) {
            *value = rough_ln(*value) - offset;
        }
    }
}

/// ln x to within 0.001, and about −88 for 0.
#[inline(always)]
pub fn rough_ln(x: f32) -> f32 {
    let exponent = (x.to_bits() >> 23) as i32 - 127;
    let t = f32::from_bits(x.to_bits() & 0x007f_ffff | 0x3f80_0000) - 1.0;
    exponent as f32 * std::f32::consts::LN_2 + t * (0.986_197 + t * (-0.403_598 + t * 0.110_548))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random::signed_unit;
    use crate::testing::cases;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(cases(200))]

        #[test]
        fn kernels_equal_their_plain_twins(chunks in 1..20usize, n_rows in 1..30usize, key: u64) {
            let width = chunks * LANES;
            let table: Vec<f32> = (0..width * n_rows).map(|i| signed_unit(key, i as u64)).collect();
            let term = |row: usize| Term { start: row * width, weight: row as f32 + 0.3 };
            let terms: Vec<Term> = (0..n_rows).map(term).collect();
            let mut sums = vec![0.0; width];
            add_rows(&table, &terms, &mut sums);
            let plain = |at| terms.iter().fold(0.0, |sum, t| sum + t.weight * table[t.start + at]);
            prop_assert_eq!(&sums, &(0..width).map(plain).collect::<Vec<f32>>());

            let rounded: Vec<f32> = sums.iter().map(|sum| (sum / 8.0).round()).collect();
            let top = rounded.iter().copied().fold(f32::MIN, f32::max);
            prop_assert_eq!(Some(position_of_greatest(&rounded)), rounded.iter().position(|&x| x == top));
        }

        #[test]
        fn rough_ln_is_near_ln(ln in -60.0..60.0f32) {
            let mut row = [ln.exp(); LANES];
            take_logarithms(&mut row, &[0.0; LANES]);
            prop_assert_eq!(row[0], rough_ln(ln.exp()));
            prop_assert!((row[0] - ln).abs() < 0.001);
        }
    }
}
