//! Moves of whole groups for a stretch of bins: they find when a group is born, splits, merges or dies.

use super::counts_of;
use super::sweep::Shift;
use crate::graph::Buckets;
use crate::math::NEGLIGIBLE;
use crate::search::Optimiser;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A group is weighed bin by bin against so many others: those that it links to most.
const MOST_PARTNERS: usize = 12;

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
        partners.truncate(MOST_PARTNERS);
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

    /// Lets groups trade their names from some bin on, wherever more of their nodes move than stay.
    pub fn untwist(&mut self) {
        let (visits, labels) = (counts_of(&self.state).visits, self.state.labels());
        let by_bin = Buckets::new(&visits.bin, visits.n_bins);
        let mut name: Vec<u32> = (0..self.state.n_slots() as u32).collect();
        let mut renamed = labels.to_vec();
        for bin in 0..visits.n_bins as u32 {
            // From the new name in the node's last bin to the old one in this.
            let mut steps: FxHashMap<(u32, u32), i64> = FxHashMap::default();
            for visit in by_bin.get(bin).iter().map(|&visit| visit as usize) {
                if visit > 0 && visits.node[visit - 1] == visits.node[visit] {
                    *steps.entry((renamed[visit - 1], labels[visit])).or_default() += 1;
                }
            }
            trade_names(&mut name, &steps);
            for &visit in by_bin.get(bin) {
                renamed[visit as usize] = name[labels[visit as usize] as usize];
            }
        }
        let shifts: Vec<Shift> =
            (0..).zip(renamed).filter(|&(visit, to)| to != labels[visit as usize]).collect();
        if !shifts.is_empty() && !self.control.stopped() {
            self.try_all_at_once(&shifts, -NEGLIGIBLE);
        }
    }
}

/// Gives each group the name that most of its nodes had before, where that lets more nodes stay.
fn trade_names(name: &mut [u32], steps: &FxHashMap<(u32, u32), i64>) {
    let stays = |name: u32, group: usize| steps.get(&(name, group as u32)).copied().unwrap_or(0);
    let mut holder = vec![0; name.len()];
    (0..name.len()).for_each(|group| holder[name[group] as usize] = group);
    let mut commonest: Vec<_> = steps.iter().map(|(&step, &nodes)| (-nodes, step)).collect();
    commonest.sort_unstable();
    for (_, (wanted, group)) in commonest {
        let (group, rival) = (group as usize, holder[wanted as usize]);
        let own = name[group];
        if stays(wanted, group) + stays(own, rival) > stays(own, group) + stays(wanted, rival) {
            name.swap(group, rival);
            holder.swap(own as usize, wanted as usize);
        }
    }
}
