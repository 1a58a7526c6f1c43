//! The vectors of an embedding, and how they are stored.

/// The leading eigenvectors that one block follows.
pub const WIDTH: usize = 16;

pub type Vector = [f32; WIDTH];

/// How a vector is stored.
pub trait Stored: Copy + Send + Sync {
    fn of(vector: Vector) -> Self;
    fn get(self) -> Vector;
}

impl Stored for Vector {
    #[inline(always)]
    fn of(vector: Vector) -> Self {
        vector
    }

    #[inline(always)]
    fn get(self) -> Vector {
        self
    }
}

/// The upper half of each number's bits, rounded. A vast network waits for memory, not for digits.
pub type Halved = [u16; WIDTH];

impl Stored for Halved {
    #[inline(always)]
    fn of(vector: Vector) -> Self {
        vector.map(|x| (x.to_bits().wrapping_add(1 << 15) >> 16) as u16)
    }

    #[inline(always)]
    fn get(self) -> Vector {
        self.map(|bits| f32::from_bits(u32::from(bits) << 16))
    }
}

/// All that a step needs of a node, in one or two cache lines.
#[repr(align(64))]
pub struct Point<S> {
    pub now: S,
    pub next: S,
}

impl<S: Stored> Point<S> {
    #[inline(always)]
    pub fn of(now: Vector, next: Vector) -> Self {
        Self { now: S::of(now), next: S::of(next) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halved_numbers_are_rounded_to_eight_bits() {
        let vector: Vector = std::array::from_fn(|lane| (lane as f32 - 8.0).powi(5) / 7.0);
        for (stored, exact) in Halved::of(vector).get().into_iter().zip(vector) {
            assert!((stored - exact).abs() <= exact.abs() / 256.0, "{stored} for {exact}");
        }
    }
}
