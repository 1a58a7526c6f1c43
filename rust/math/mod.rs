//! Logarithms of counts. They come from `libm`, so that every platform gets the same digits.

mod counts;
mod factorials;
mod partitions;
pub mod random;
mod ridge;
pub mod vectors;

pub use counts::{bump, changed, packed};
pub use factorials::{
    ln, ln_choose, ln_factorial, ln_multiset, ln_multiset_of_sixteenths, ln_multiset_of_subsets,
    ln_rising,
};
pub use partitions::ln_partitions;
pub use ridge::ridge;

/// Smaller changes of a length are rounding, and chasing them could go on for ever.
pub const NEGLIGIBLE: f64 = 1e-7;

/// Builds the tables now. A process forked while another thread builds one would wait for ever.
pub fn prepare_tables() {
    ln(1);
    ln_partitions(2, 2);
    ln_partitions(u64::from(u32::MAX), 2);
}
