//! Annealing: the groups and all levels above them are heated together, and cool slowly.
//!
//! Each level has adapted to the others, so that none can leave its minimum alone.

use super::optimiser::Optimiser;
use super::sweep::Offer;
use super::tuning::*;

impl Optimiser<'_> {
    /// Takes about so much work.
    pub fn anneal(&mut self, span: f64) {
        let (began, top) = (self.work(), self.melt());
        let share_done = |work: u64| (work - began) as f64 / span;
        while share_done(self.work()) < 1.0 && !self.control.stopped() {
            self.stir(top * libm::pow(LAST_HEAT.get() / top, share_done(self.work())));
        }
        self.move_clumps(0.0);
    }

    /// Sweeps at rising temperatures until the groups loosen, and returns the last. Heavy edges take
    /// more heat.
    fn melt(&mut self) -> f64 {
        let (items, length) = (self.all_items(), self.state.length());
        let mut temperature = FIRST_HEAT.get();
        for _ in 0..3 * SWEEPS.count() {
            let n_moved = self.sweep(&items, Offer::Any, temperature).len();
            if 3 * n_moved >= items.len()
                || self.state.length() > length + MELTED.get() * length.abs()
            {
                break;
            }
            temperature *= 4.0 / 3.0;
        }
        temperature
    }

    /// Heated moves of clumps, sweeps and merge-split trials, on each level in turn.
    pub(super) fn stir(&mut self, temperature: f64) {
        self.make_room(2);
        let is_clumpy = !self.is_upper() && self.move_clumps(temperature / 2.0);
        let (items, n_groups) = (self.all_items(), self.state.n_groups() as f64);
        // Where clumps pay, the work is better spent on them.
        let share = if is_clumpy {
            0.25
        } else if self.is_upper() {
            0.5
        } else {
            1.0
        };
        for _ in 0..(share * SWEEPS.get()).ceil() as usize {
            self.sweep(&items, Offer::Any, temperature);
        }
        let n_trials = (share * HEATED_TRIALS.get() * n_groups + self.rng.f64()) as usize;
        self.try_heated_merge_splits(n_trials, FIRST_HEAT.get() * temperature);
        self.replace_hierarchy(|above| {
            above.stir(temperature);
            true
        });
    }
}
