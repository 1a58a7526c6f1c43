//! Moves of whole groups for a stretch of bins: they find when a group is born, splits, merges or dies.

use super::counts_of;
use super::sweep::Shift;
use crate::graph::Buckets;
use crate::math::NEGLIGIBLE;
use crate::search::{Optimiser, TUNING};
use rustc_hash::FxHashMap;
use std::ops::Range;

impl Optimiser<'_> {
    /// Merges each group into another for the stretch of bins in which that pays, if there is one.
    pub fn merge_for_a_while(&mut self) {
        let (visits, by_group) = (counts_of(&self.state).visits, self.state.by_group());
        let mut has_grown = vec![false; self.state.n_slots()];
        for group in self.groups() {
            if has_grown[group as usize] || self.control.stopped() {
                continue;
            }
            let members = by_group.get(group);
            let bin_of = |&visit: &u32| visits.bin[visit as usize];
            let by_bin =
                Buckets::new(&members.iter().map(bin_of).collect::<Vec<_>>(), visits.n_bins);
            let in_bin = |bin| by_bin.get(bin).iter().map(|&at| members[at as usize]).collect();
            let mut cells: Vec<Vec<u32>> = (0..visits.n_bins as u32).map(in_bin).collect();
            cells.retain(|cell| !cell.is_empty());
            let mut best = (-NEGLIGIBLE, None);
            for (to, Range { start, end }) in self.likeliest_stretches(group, &cells) {
                // A stretch that reaches either end spares its members one of their two moves.
                let mut stretches = vec![start..end, 0..end, start..cells.len(), 0..cells.len()];
                stretches.sort_by_key(|stretch| (stretch.start, stretch.end));
                stretches.dedup();
                for stretch in stretches {
                    let is_whole = stretch.len() == cells.len();
                    self.proposer.moving.load(&self.state, &cells[stretch.clone()].concat());
                    let change = self.state.change(&mut self.proposer.moving, to);
                    if change < best.0 && !(is_whole && self.state.n_groups() <= self.range.least) {
                        best = (change, Some((to, stretch)));
                    }
                }
            }
            if let Some((to, stretch)) = best.1 {
                self.shift(&cells[stretch].concat(), to);
                has_grown[to as usize] = true;
            }
        }
    }

    /// The two other groups that gain most from a run of these cells, were paths free; with those runs.
    fn likeliest_stretches(&mut self, group: u32, cells: &[Vec<u32>]) -> Vec<(u32, Range<usize>)> {
        let mut links = vec![0.0; self.state.n_slots()];
        self.state.levels()[0].counts.for_each(group, |_, other, count| {
            links[other as usize] += f64::from(count) / f64::from(self.state.size(other));
        });
        let mut partners = self.groups();
        partners.retain(|&other| other != group);
        partners.sort_by(|&a, &b| links[b as usize].total_cmp(&links[a as usize]));
        partners.truncate(TUNING.path_partners);
        // Kadane's search for the least sum of a run: the run that ends here, and the best so far.
        let mut runs = vec![((0.0, 0), (0.0, 0..0)); partners.len()];
        for (at, cell) in cells.iter().enumerate() {
            let moving = &mut self.proposer.moving;
            moving.load(&self.state, cell);
            for (&to, (open, best)) in partners.iter().zip(&mut runs) {
                let change = self.state.change(moving, to) - self.state.change_of_paths(moving, to);
                *open = if open.0 < 0.0 { (open.0 + change, open.1) } else { (change, at) };
                if open.0 < best.0 {
                    *best = (open.0, open.1..at + 1);
                }
            }
        }
        let mut found: Vec<_> =
            partners.into_iter().zip(runs).map(|(to, run)| (to, run.1)).collect();
        found.retain(|(_, best)| best.0 < -NEGLIGIBLE);
        found.sort_by(|a, b| a.1.0.total_cmp(&b.1.0));
        found.into_iter().take(2).map(|(to, best)| (to, best.1)).collect()
    }

    /// Lets two groups trade their names from some bin on, where more of their nodes move than stay.
    pub fn untwist(&mut self) {
        for _ in 0..TUNING.sweeps.thorough {
            let Some((bin, r, s)) = self.greatest_twist() else { return };
            let (visits, labels) = (counts_of(&self.state).visits, self.state.labels());
            let traded = |(visit, (&group, &at)): (u32, (&u32, &u32))| {
                (at >= bin && (group == r || group == s)).then_some((visit, r ^ s ^ group))
            };
            let shifts: Vec<Shift> =
                (0..).zip(labels.iter().zip(&visits.bin)).filter_map(traded).collect();
            if self.control.stopped() || !self.try_all_at_once(&shifts, -NEGLIGIBLE) {
                return;
            }
        }
    }

    fn greatest_twist(&self) -> Option<(u32, u32, u32)> {
        let (counts, labels) = (counts_of(&self.state), self.state.labels());
        let mut stays = vec![0i64; counts.sizes.len()];
        let mut moves: FxHashMap<(u32, u32, u32), i64> = FxHashMap::default();
        for visit in 1..labels.len() {
            let (bin, r, s) = (counts.visits.bin[visit], labels[visit - 1], labels[visit]);
            match counts.visits.node[visit - 1] == counts.visits.node[visit] {
                true if r == s => stays[counts.cell(r, bin) as usize] += 1,
                true => *moves.entry((bin, r.min(s), r.max(s))).or_default() += 1,
                false => {}
            }
        }
        let excess = |((bin, r, s), moves): ((u32, u32, u32), i64)| {
            let stays = |group| stays[counts.cell(group, bin) as usize];
            (moves - stays(r) - stays(s), (bin, r, s))
        };
        moves.into_iter().map(excess).max().filter(|twist| twist.0 > 0).map(|twist| twist.1)
    }
}
