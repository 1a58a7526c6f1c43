//! Regional trials: a few related groups are made anew, and put back unless that was a gain.
//!
//! A kick to the whole state mostly gains in some places and loses in more. Here each place is
//! judged by itself.

use super::TUNING;
use super::optimiser::Optimiser;
use super::sweep::Offer;
use crate::math::NEGLIGIBLE;
use crate::math::random::pick;
use crate::state::{Level, State};

impl Optimiser<'_> {
    /// Makes `n` trials, each around a random item.
    pub fn try_regions(&mut self, n: usize) {
        for _ in 0..n {
            if self.control.stopped() {
                return;
            }
            let n_groups = self.rng.usize(2..=TUNING.region_groups).min(self.state.n_groups());
            let (before, guide) = (self.state.clone(), self.guide.clone());
            self.add_work(self.state.items.adjacency.n_links() as u64 / 4);
            let groups = self.related_groups(n_groups);
            self.remake(&groups);
            let is_better = self.state.length() < before.length() - NEGLIGIBLE;
            if !is_better || !self.range.contains(self.state.n_groups()) {
                (self.state, self.guide) = (before, guide);
            }
        }
    }

    /// A random item's group, and its next of kin in the hierarchy. Edges break the ties.
    fn related_groups(&mut self, n: usize) -> Vec<u32> {
        let seed = pick(&mut self.rng, self.state.labels());
        let levels = self.state.levels();
        let mut edges = vec![0.0; self.state.n_slots()];
        levels[0].counts.for_each(seed, |_, other, count| edges[other as usize] += count as f32);
        let remoteness = |group: u32| {
            let mut pair = [seed, group];
            let are_apart = |level: &&Level| {
                let are_apart = pair[0] != pair[1];
                pair = pair.map(|slot| level.parents[slot as usize]);
                are_apart
            };
            let height = levels.iter().take_while(are_apart).count();
            (height as f32 + 2.0 * self.rng.f32() / (1.0 + edges[group as usize]).sqrt(), group)
        };
        let mut ranked: Vec<(f32, u32)> = levels[0].groups().map(remoteness).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked[..n].iter().map(|&(_, group)| group).collect()
    }

    /// Breaks each of `groups` into random pieces under its parent.
    fn shatter(&mut self, groups: &[u32]) {
        let most_pieces = pick(&mut self.rng, &TUNING.region_pieces);
        let mut partitions = self.state.partitions();
        let (by_group, mut n_groups) = (self.state.by_group(), self.state.n_groups() as u32);
        for &group in groups {
            let mut members = by_group.get(group).to_vec();
            self.rng.shuffle(&mut members);
            let number = partitions[0][members[0] as usize] as usize;
            for piece in members.chunks(members.len().div_ceil(most_pieces)).skip(1) {
                piece.iter().for_each(|&item| partitions[0][item as usize] = n_groups);
                n_groups += 1;
                if let Some(parents) = partitions.get_mut(1) {
                    parents.push(parents[number]);
                }
            }
        }
        self.reset(&partitions, 0);
    }

    /// Shatters `groups`, and merges the pieces down again under the prior of the hierarchy.
    fn remake(&mut self, groups: &[u32]) {
        let items = self.items_in(groups);
        self.shatter(groups);
        let mut best: Option<State> = None;
        // Bounded, since the sweeps may open groups as fast as the merges close them.
        for _ in 0..groups.len() + TUNING.sweeps.thorough {
            self.cool(&items, TUNING.region_heat[0], TUNING.sweeps.brief);
            let mut pieces: Vec<u32> =
                items.iter().map(|&item| self.state.labels()[item as usize]).collect();
            pieces.sort_unstable();
            pieces.dedup();
            if pieces.len() <= 2 * groups.len() + 2
                && best.as_ref().is_none_or(|best| self.state.length() < best.length())
            {
                best = Some(self.state.clone());
            }
            let target = self.state.n_groups() - (1 + pieces.len() / TUNING.region_step);
            if pieces.len() < groups.len().max(2) || self.merge_round(&pieces, target, true) == 0 {
                break;
            }
        }
        if let Some(best) = best {
            self.set_state(best);
        }
        self.make_room(1);
        self.cool(&items, TUNING.region_heat[1], TUNING.sweeps.thorough);
        self.settle_among(&items, Offer::Any, TUNING.sweeps.short);
        if self.state.n_groups() < TUNING.many_groups {
            self.descend();
        }
    }
}
