//! Each group's cost of losing and of gaining one child, and as it is: each touches its whole row.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

const UNKNOWN: u64 = u64::MAX;

/// Readers work a cost out when they first need it. If two race, they write the same number.
pub struct Resizings {
    costs: Vec<[AtomicU64; 3]>,
    any_known: AtomicBool,
}

fn unknown() -> [AtomicU64; 3] {
    [UNKNOWN; 3].map(AtomicU64::new)
}

impl Resizings {
    pub fn new(n_slots: usize) -> Self {
        Self { costs: (0..n_slots).map(|_| unknown()).collect(), any_known: false.into() }
    }

    /// The cost when `group` grows `by` children. Only steps of one, or none, are remembered.
    #[inline(always)]
    pub fn get_or(&self, group: u32, by: i32, work_out: impl FnOnce() -> f64) -> f64 {
        let memo = self.costs[group as usize].get((by + 1) as usize);
        if let Some(bits) = memo.map(|memo| memo.load(Relaxed)).filter(|&bits| bits != UNKNOWN) {
            return f64::from_bits(bits);
        }
        let nats = work_out();
        if let Some(memo) = memo {
            memo.store(nats.to_bits(), Relaxed);
            self.any_known.store(true, Relaxed);
        }
        nats
    }

    #[inline]
    pub fn forget(&mut self, group: u32) {
        self.costs[group as usize] = unknown();
    }

    #[inline]
    pub fn forget_all(&mut self) {
        if std::mem::take(self.any_known.get_mut()) {
            self.costs.fill_with(unknown);
        }
    }
}

impl Clone for Resizings {
    fn clone(&self) -> Self {
        Self::new(self.costs.len())
    }
}
