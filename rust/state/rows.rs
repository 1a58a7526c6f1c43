//! A row of counts for each group: dense while that is small, and otherwise only the non-zeros.

use crate::math::packed;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// Dense storage may take this many bytes, or this many for each count that could be non-zero.
const DENSE_BYTES: usize = 1 << 20;
const DENSE_BYTES_PER_ENTRY: usize = 24;

/// Values by (row, major, minor). Those never set are `T::default()`.
#[derive(Clone)]
pub enum Rows<T> {
    Dense { values: Vec<T>, n_minor: usize, row_len: usize },
    Sparse(Vec<FxHashMap<u64, T>>),
}

/// One row, borrowed to be filled.
pub enum RowMut<'a, T> {
    Dense { values: &'a mut [T], n_minor: usize },
    Sparse(&'a mut FxHashMap<u64, T>),
}

/// Kept out of line, so that the loops over dense rows stay small.
#[inline(never)]
fn look_up<T: Copy + Default>(row: &FxHashMap<u64, T>, key: u64) -> T {
    row.get(&key).copied().unwrap_or_default()
}

#[inline(never)]
fn update<T: Copy + Default + PartialEq>(
    row: &mut FxHashMap<u64, T>,
    key: u64,
    change: impl FnOnce(T) -> T,
) {
    let value = row.entry(key).or_default();
    *value = change(*value);
    if *value == T::default() {
        row.remove(&key);
    }
}

impl<T: Copy + Default + PartialEq + Send> Rows<T> {
    /// Empty rows of the given shape, of which at most `most_entries` values will be non-zero.
    pub fn new([n_rows, n_major, n_minor]: [usize; 3], most_entries: usize) -> Self {
        let row_len = (n_major * n_minor).max(1);
        let bytes = n_rows.saturating_mul(row_len).saturating_mul(size_of::<T>());
        if bytes <= DENSE_BYTES.max(DENSE_BYTES_PER_ENTRY * most_entries) && !sparse_forced() {
            Self::Dense { values: vec![T::default(); n_rows * row_len], n_minor, row_len }
        } else {
            Self::Sparse(vec![FxHashMap::default(); n_rows])
        }
    }

    #[inline(always)]
    pub fn get(&self, row: u32, major: u32, minor: u32) -> T {
        match self {
            Self::Dense { values, n_minor, row_len } => {
                values[row as usize * row_len + major as usize * n_minor + minor as usize]
            }
            Self::Sparse(rows) => look_up(&rows[row as usize], packed(major, minor)),
        }
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: u32) -> RowMut<'_, T> {
        match self {
            Self::Dense { values, n_minor, row_len } => {
                RowMut::Dense { values: &mut values[row as usize * *row_len..], n_minor: *n_minor }
            }
            Self::Sparse(rows) => RowMut::Sparse(&mut rows[row as usize]),
        }
    }

    /// Visits the non-zero values of a row as (major, minor, value), in no promised order.
    #[inline(always)]
    pub fn for_each(&self, row: u32, mut visit: impl FnMut(u32, u32, T)) {
        match self {
            Self::Dense { values, n_minor, row_len } => {
                let row = &values[row as usize * row_len..][..*row_len];
                for (major, values) in (0..).zip(row.chunks((*n_minor).max(1))) {
                    for (first, values) in (0..).step_by(32).zip(values.chunks(32)) {
                        // A mask spares a branch on each value, which could not be foreseen.
                        let is_set =
                            |(bit, value): (u32, &T)| u32::from(*value != T::default()) << bit;
                        let mut mask =
                            (0..).zip(values).map(is_set).fold(0, |mask, bit| mask | bit);
                        while mask != 0 {
                            let bit = mask.trailing_zeros();
                            visit(major, first + bit, values[bit as usize]);
                            mask &= mask - 1;
                        }
                    }
                }
            }
            Self::Sparse(rows) => {
                for (&key, &value) in &rows[row as usize] {
                    visit((key >> 32) as u32, key as u32, value);
                }
            }
        }
    }

    /// Visits the non-zero values of a row that have this `minor`, among `n_major` majors.
    #[inline(always)]
    pub fn for_each_at(&self, row: u32, n_major: usize, minor: u32, mut visit: impl FnMut(T)) {
        match self {
            Self::Dense { values, n_minor, row_len } => {
                let row = &values[row as usize * row_len..][minor as usize..*row_len];
                let values = row.iter().step_by(*n_minor).copied();
                values.filter(|&value| value != T::default()).for_each(visit);
            }
            Self::Sparse(rows) if 3 * n_major < rows[row as usize].len() => {
                let values = (0..n_major as u32).map(|major| self.get(row, major, minor));
                values.filter(|&value| value != T::default()).for_each(visit);
            }
            Self::Sparse(_) => self.for_each(row, |_, at, value| {
                if at == minor {
                    visit(value);
                }
            }),
        }
    }

    #[inline(always)]
    pub fn is_dense(&self) -> bool {
        matches!(self, Self::Dense { .. })
    }

    /// The time of a look-up, with that in dense rows as 1.
    #[inline(always)]
    pub fn slowness(&self) -> u64 {
        if self.is_dense() { 1 } else { 2 }
    }

    /// Lets `fill` write each row, on threads that take `least_share` rows or more.
    pub fn fill(&mut self, least_share: usize, fill: impl Fn(u32, RowMut<'_, T>) + Sync) {
        let rows: Vec<RowMut<'_, T>> = match self {
            Self::Dense { values, n_minor, row_len } => (values.chunks_mut(*row_len))
                .map(|values| RowMut::Dense { values, n_minor: *n_minor })
                .collect(),
            Self::Sparse(rows) => rows.iter_mut().map(RowMut::Sparse).collect(),
        };
        let rows = rows.into_par_iter().with_min_len(least_share).with_max_len(1);
        rows.enumerate().for_each(|(index, row)| fill(index as u32, row));
    }
}

impl<T: Copy + Default + PartialEq> RowMut<'_, T> {
    #[inline(always)]
    pub fn update(&mut self, major: u32, minor: u32, change: impl FnOnce(T) -> T) {
        match self {
            Self::Dense { values, n_minor } => {
                let value = &mut values[major as usize * *n_minor + minor as usize];
                *value = change(*value);
            }
            Self::Sparse(row) => update(row, packed(major, minor), change),
        }
    }
}

#[cfg(test)]
thread_local! {
    /// Lets the tests reach the sparse form with small graphs.
    pub static FORCE_SPARSE: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

fn sparse_forced() -> bool {
    #[cfg(test)]
    return FORCE_SPARSE.get();
    #[cfg(not(test))]
    false
}
