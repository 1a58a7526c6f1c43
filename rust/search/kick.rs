//! Kicks: a walker is thrown out of its minimum, and descends to another.

use super::split::Guess;
use super::tune;
use super::walker::{NEGLIGIBLE, Walker};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kick {
    /// Merge-split trials, one after the other.
    Recast,
    /// Regional trials, one after the other.
    Shake,
    /// Sweeps that cool down.
    Heat,
    /// All groups are split at once.
    Refine(Guess),
    /// All groups are split at once, and the old groups become a new level above them.
    Deepen(Guess),
    /// The likeliest merges are made at once.
    Coarsen,
    /// The hierarchy is built afresh.
    Rebuild,
    /// The level above gets a kick of its own.
    Above,
}

impl Kick {
    pub const ALL: [Self; 8] = [
        Self::Heat,
        Self::Refine(Guess::Any),
        Self::Deepen(Guess::Any),
        Self::Above,
        Self::Recast,
        Self::Shake,
        Self::Rebuild,
        Self::Coarsen,
    ];

    /// Its share of the time, as long as none pays.
    pub fn share(self) -> f64 {
        match self {
            Self::Recast => tune("Recast", 1.0),
            Self::Shake => tune("Shake", 2.0),
            Self::Heat => tune("Heat", 1.0),
            Self::Refine(_) => tune("Refine", 1.0),
            Self::Deepen(_) => tune("Deepen", 1.0),
            Self::Coarsen => tune("Coarsen", 0.2),
            Self::Rebuild => tune("Rebuild", 0.5),
            Self::Above => tune("Above", 0.3),
        }
    }

    pub fn needs_nesting(self) -> bool {
        matches!(self, Self::Deepen(_) | Self::Rebuild | Self::Above)
    }
}

impl Walker<'_> {
    /// Goes down to a local minimum of moves, merges and the hierarchy.
    pub fn descend(&mut self) {
        for round in 0..3 {
            let has_merged = self.merge_while_it_pays();
            self.make_room(1);
            self.settle(tune("dsw", 6.0) as usize);
            if round == 0 || has_merged {
                self.tend_hierarchy();
            }
            if !has_merged || tune("once", 0.0) > 0.0 {
                break;
            }
        }
    }

    /// Kicks and descends, and goes back unless the length is then below its old value plus
    /// `allowance`.
    pub fn try_kick(&mut self, kick: Kick, allowance: f64) {
        let before = self.state.clone();
        self.kick(kick);
        let is_better = self.state.length() < before.length() + allowance - NEGLIGIBLE;
        if !is_better || !self.range.contains(self.state.n_groups()) {
            self.set_state(before);
        }
    }

    fn kick(&mut self, kick: Kick) {
        let n_groups = self.state.n_groups();
        match kick {
            Kick::Recast => self.try_recasts(2 + n_groups, tune("rt", 0.0)),
            Kick::Shake => self.try_regions(1 + n_groups / 6),
            Kick::Heat => self.heat(),
            Kick::Refine(guess) | Kick::Deepen(guess) => {
                let deepens = kick.needs_nesting();
                let mut partitions = self.state.partitions();
                if deepens {
                    partitions.insert(1, (0..n_groups as u32).collect());
                }
                self.reset(&partitions, n_groups);
                self.split(&self.groups(), guess, tune("ksw", 3.0) as usize);
                if deepens || self.rng.bool() {
                    self.settle(2);
                    self.tend_hierarchy();
                }
            }
            Kick::Coarsen => {
                let n_merges = 1 + (n_groups as f32 * self.rng.f32() * 0.4) as usize;
                self.merge_down_to((n_groups - n_merges).max(1));
                self.settle(3);
                self.tend_hierarchy();
                self.try_recasts(2 * n_merges, 0.0);
            }
            Kick::Rebuild => {
                self.state.set_hierarchy(&[], 0);
                self.rebuild_hierarchy();
            }
            Kick::Above => {
                return self.with_hierarchy(|above| {
                    for _ in 0..1 {
                        let kick = crate::math::random::pick(&mut above.rng, &Kick::ALL);
                        above.try_kick(kick, 0.0);
                    }
                });
            }
        }
        self.enter_range();
        self.descend();
    }

    fn heat(&mut self) {
        let items = self.all_items();
        let n_sweeps = tune("hsw", 10.0) as usize;
        let top = tune("hlo", 0.7) + tune("hspan", 0.8) * self.rng.f64();
        self.make_room(1);
        let n_stages = tune("stages", 1.0) as usize;
        for stage in 0..n_stages - 1 {
            let temperature = top * (1.0 - 0.4 * stage as f64 / n_stages as f64);
            for _ in 0..n_sweeps {
                self.sweep(&items, super::Offer::Any, temperature);
            }
            self.try_recasts(
                (self.state.n_groups() as f64 * tune("srec", 0.3)) as usize,
                tune("st", 1.0) * temperature,
            );
            if tune("stend", 1.0) > 0.0 {
                self.with_hierarchy(|above| {
                    above.make_room(1);
                    above.cool(&above.all_items(), temperature, 2);
                });
            }
        }
        self.cool(&items, if n_stages > 1 { 0.7 * top } else { top }, n_sweeps);
        self.settle(2);
    }
}
