//! Random streams that depend on where they are used, never on which thread gets there first.

pub use fastrand::Rng;

/// Scrambles `key` and `index` into a new key (the SplitMix64 finaliser).
#[inline]
pub fn mix(key: u64, index: u64) -> u64 {
    let mut x = key.wrapping_add(index.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

/// The stream numbered `index` under `key`.
#[inline]
pub fn stream(key: u64, index: u64) -> Rng {
    Rng::with_seed(mix(key, index))
}

/// A number in [-1, 1) that is fixed by `key` and `index`.
#[inline]
pub fn signed_unit(key: u64, index: u64) -> f32 {
    (mix(key, index) >> 40) as f32 / (1 << 23) as f32 - 1.0
}

/// One of `choices`, which must not be empty. The same on 32 and 64 bits.
#[inline]
pub fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.u64(..choices.len() as u64) as usize]
}
