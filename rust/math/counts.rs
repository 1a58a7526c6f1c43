//! Counts that go up and down.

use rustc_hash::FxHashMap;
use std::hash::Hash;

/// `count + by`. Debug builds check that this is a count too.
#[inline(always)]
pub fn changed(count: u32, by: impl Into<i64>) -> u32 {
    let sum = i64::from(count) + by.into();
    debug_assert!(u32::try_from(sum).is_ok(), "a count of {count} became {sum}");
    sum as u32
}

/// Changes a count, of which only non-zeros are kept. Returns the old and the new.
#[inline]
pub fn bump<K: Hash + Eq + Copy>(counts: &mut FxHashMap<K, u32>, key: K, by: i32) -> [u32; 2] {
    let count = counts.entry(key).or_default();
    let [old, new] = [*count, changed(*count, by)];
    *count = new;
    if new == 0 {
        counts.remove(&key);
    }
    [old, new]
}

/// Two numbers as one key, which sorts by the first.
#[inline(always)]
pub fn packed(high: u32, low: u32) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}
