//! Kicks: an optimiser is thrown out of its minimum, and descends to another.

use super::TUNING;
use super::optimiser::Optimiser;
use super::split::Guess;
use crate::math::NEGLIGIBLE;
use crate::math::random::pick;
use crate::state::{State, is_large};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kick {
    /// Merge-split trials, one after the other.
    MergeSplit,
    /// Regional trials, one after the other.
    Remake,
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
        Self::MergeSplit,
        Self::Remake,
        Self::Rebuild,
        Self::Coarsen,
    ];

    /// Its share of the time, as long as none pays.
    pub fn share(self, state: &State) -> f64 {
        let of_whole = if state.has_small_groups() { TUNING.beside_annealing } else { 1.0 };
        match self {
            Self::Remake => (TUNING.region_share[0] * state.n_groups() as f64
                / state.items.len() as f64)
                .min(TUNING.region_share[1]),
            Self::Heat => TUNING.kick_shares[0] * of_whole,
            Self::MergeSplit => 1.0,
            Self::Refine(_) | Self::Deepen(_) => of_whole,
            Self::Rebuild | Self::Above => TUNING.kick_shares[1],
            Self::Coarsen => TUNING.kick_shares[2],
        }
    }

    pub fn needs_nesting(self) -> bool {
        matches!(self, Self::Deepen(_) | Self::Rebuild | Self::Above)
    }
}

impl<'a> Optimiser<'a> {
    /// Goes down to a local minimum of moves, merges and the hierarchy.
    pub fn descend(&mut self) {
        let is_dear = self.state.n_groups() >= TUNING.many_groups;
        for round in 0..if is_dear { 1 } else { TUNING.sweeps.short } {
            let has_merged = self.merge_while_it_pays();
            // Among vast groups a descent is rare, and the next would come too late.
            while self.try_dissolving() && self.has_vast_groups() {}
            self.make_room(1);
            self.settle(TUNING.sweeps.descent);
            if round == 0 || has_merged {
                self.tend_hierarchy();
            }
            if !has_merged {
                break;
            }
        }
    }

    /// Kicks and descends, and goes back unless the length is then below its old value plus
    /// `allowance`. Returns the change that the kick made.
    pub fn try_kick(&mut self, kick: Kick, allowance: f64) -> f64 {
        let before = self.state.clone();
        self.kick(kick);
        self.keep_if_below(before, allowance)
    }

    pub fn try_any_kick(&mut self) {
        let kick = pick(&mut self.rng, &Kick::ALL);
        self.try_kick(kick, 0.0);
    }

    /// Goes back to `before` unless the length is below its length plus `allowance`. Returns the
    /// difference between the two.
    pub fn keep_if_below(&mut self, before: State<'a>, allowance: f64) -> f64 {
        let change = self.state.length() - before.length();
        if change >= allowance - NEGLIGIBLE || !self.range.contains(self.state.n_groups()) {
            self.set_state(before);
        }
        change
    }

    fn kick(&mut self, kick: Kick) {
        let n_groups = self.state.n_groups();
        match kick {
            Kick::MergeSplit => self.try_merge_splits(2 + n_groups.min(TUNING.most_trials[0])),
            Kick::Remake => {
                self.try_regions(1 + n_groups.min(TUNING.most_trials[1]) / TUNING.region_groups)
            }
            Kick::Heat => self.heat(),
            Kick::Refine(guess) | Kick::Deepen(guess) => {
                if !self.split_all(guess, kick.needs_nesting()) {
                    return;
                }
            }
            Kick::Coarsen => {
                let n_merges =
                    1 + (n_groups as f32 * self.rng.f32() * TUNING.most_coarsening) as usize;
                self.merge_down_to((n_groups - n_merges).max(1));
                self.settle(TUNING.sweeps.short);
                self.tend_hierarchy();
                self.try_merge_splits(2 * n_merges.min(TUNING.most_trials[0] / 2));
            }
            Kick::Rebuild => {
                self.set_hierarchy(&[]);
                self.rebuild_hierarchy();
            }
            Kick::Above => return self.with_hierarchy(|above| above.try_any_kick()),
        }
        self.enter_range();
        self.descend();
    }

    /// Splits all groups at once, and says whether anything came of it. If it `deepens`, the old groups
    /// become a new level.
    fn split_all(&mut self, guess: Guess, deepens: bool) -> bool {
        let before = (self.has_vast_groups() && !self.is_patient).then(|| {
            // Merges that pay anyway would pass for a gain of the splits, and call for a dear descent.
            self.merge_while_it_pays();
            self.state.clone()
        });
        let (n_groups, mut partitions) = (self.state.n_groups(), self.state.partitions());
        if deepens {
            partitions.insert(1, (0..n_groups as u32).collect());
        }
        self.reset(&partitions, n_groups);
        if let Some(before) = before {
            let length = self.state.length();
            match guess {
                Guess::Any => self.split_if_near(&self.groups(), Guess::Spectral, 1),
                _ => self.split(&self.groups(), guess, TUNING.sweeps.brief),
            };
            self.merge_while_it_pays();
            // A merge elsewhere can hide a true split from the number of groups.
            if self.state.n_groups() <= n_groups && self.state.length() >= length - NEGLIGIBLE {
                self.set_state(before);
                return false;
            }
            self.rebuild_hierarchy();
            return true;
        }
        self.split(&self.groups(), guess, TUNING.sweeps.short);
        if self.is_patient || !self.has_great_groups() && (deepens || self.rng.bool()) {
            self.settle(TUNING.sweeps.brief);
            // Small groups are hemmed in by their neighbours' accidents.
            if self.state.has_small_groups() {
                self.loosen();
            }
            self.tend_hierarchy();
        }
        true
    }

    /// Warms groups that have just been split. What many of them get wrong now, the levels that
    /// later splits add below them would set fast.
    fn loosen(&mut self) {
        let (n_groups, (least, few, n_steps)) = (self.state.n_groups(), TUNING.stirred_splits);
        let heat = TUNING.split_heat;
        let is_worth_it = n_groups >= least
            && !self.is_upper()
            && (n_groups <= few || self.move_clumps(heat[1] * TUNING.clump_heat[0]));
        if !is_worth_it {
            return self.cool(&self.all_items(), heat[0], TUNING.sweeps.descent);
        }
        for _ in 0..(n_steps * few * few).div_ceil(n_groups * n_groups).min(n_steps) {
            self.stir(heat[1]);
        }
    }

    pub fn has_great_groups(&self) -> bool {
        self.state.n_groups() * TUNING.great_group < self.state.items.len()
    }

    /// Whether there are so many links that chance counts for little.
    pub fn is_vast(&self) -> bool {
        self.state.items.adjacency.n_links() > TUNING.impatient_links
    }

    pub fn has_vast_groups(&self) -> bool {
        self.has_great_groups() && self.is_vast()
    }

    fn heat(&mut self) {
        let is_large = is_large(&self.state.items.adjacency);
        let n_sweeps =
            if is_large { TUNING.heat_sweeps[0] } else { pick(&mut self.rng, &TUNING.heat_sweeps) };
        let temperature = TUNING.heat[0] + TUNING.heat[1] * self.rng.f64();
        self.make_room(1);
        self.cool(&self.all_items(), temperature, n_sweeps);
        self.settle(TUNING.sweeps.brief);
    }
}
