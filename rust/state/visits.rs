//! The counts of moving groups, whose items are visits. A group in one bin is a *cell*: it holds
//! its visits' degrees just as a group that does not move holds those of its nodes.

use super::Items;
use super::nodes::{KindCount, NodeCounts};
use super::paths::{PathCounts, Steps};
use super::tally::Tallier;
use crate::graph::{Buckets, Degrees, Link, Visits};
use crate::math::{changed, packed};
use std::ops::Range;

#[derive(Clone)]
pub struct VisitCounts<'a> {
    pub visits: &'a Visits,
    /// With a row for each cell.
    pub nodes: NodeCounts<'a>,
    pub sizes: Vec<u32>,
    pub paths: PathCounts,
}

/// What a `Move` holds beyond its edges, if its items are visits.
#[derive(Default)]
pub struct MovingVisits {
    /// For each bin: how many visits, and where their degrees are in `kinds`.
    bins: Vec<(u32, u32, Range<usize>)>,
    kinds: Vec<KindCount>,
    pub steps: Steps,
    keys: Vec<u64>,
    links: [Vec<Link>; 2],
    tallier: Tallier,
}

/// Stands among the kinds for the visit itself, which may have no degree.
const PRESENT: u32 = u32::MAX;

impl MovingVisits {
    /// `is_inside` says whether a visit is one of `items`, which are all in one group.
    pub fn load(
        &mut self,
        counts: &VisitCounts,
        labels: &[u32],
        items: &[u32],
        is_inside: impl Fn(u32) -> bool,
    ) {
        let (visits, degrees) = (counts.visits, counts.nodes.degrees);
        self.keys.clear();
        self.links.iter_mut().for_each(Vec::clear);
        self.steps.n_firsts = 0;
        for &visit in items {
            let kinds = degrees.of(visit).iter().chain(&[PRESENT]);
            self.keys.extend(kinds.map(|&kind| packed(visits.bin[visit as usize], kind)));
            let [before, after] = visits.around(visit);
            self.steps.n_firsts += u32::from(before.is_none());
            for (channel, other) in [(0, after), (1, before)] {
                let outside = other.filter(|&other| !is_inside(other));
                let link = outside.map(|other| Link { channel, other, weight: 1 });
                self.links[channel as usize].extend(link);
            }
        }
        let [outward, inward] = &mut self.links;
        outward.append(inward);
        let (n_slots, group_of) = (counts.paths.firsts.len(), |visit| labels[visit as usize]);
        self.tallier.tally(outward, n_slots, group_of, &mut self.steps.tally);

        self.keys.sort_unstable();
        self.bins.clear();
        self.kinds.clear();
        let mut first = 0;
        for same in self.keys.chunk_by(|a, b| a == b) {
            let (bin, kind, n) = ((same[0] >> 32) as u32, same[0] as u32, same.len() as u32);
            if kind == PRESENT {
                self.bins.push((bin, n, first..self.kinds.len()));
                first = self.kinds.len();
            } else {
                self.kinds.push(KindCount::new(degrees, kind, n));
            }
        }
    }
}

impl<'a> VisitCounts<'a> {
    pub fn new(
        items: &Items,
        (visits, degrees): &'a (Visits, Degrees),
        labels: &[u32],
        n_slots: usize,
    ) -> Self {
        let n_cells = n_slots * visits.n_bins;
        let cell = |(&group, &bin): (&u32, &u32)| group * visits.n_bins as u32 + bin;
        let cells: Vec<u32> = labels.iter().zip(&visits.bin).map(cell).collect();
        let members = Buckets::new(&cells, n_cells);
        Self {
            visits,
            nodes: NodeCounts::new(items, degrees, &members, n_cells),
            sizes: (0..n_cells as u32).map(|cell| members.get(cell).len() as u32).collect(),
            paths: PathCounts::new(visits, labels, n_slots),
        }
    }

    #[inline]
    pub fn cell(&self, group: u32, bin: u32) -> u32 {
        group * self.visits.n_bins as u32 + bin
    }

    /// The change in the cells of `group` when the visits join it (`sign` 1) or leave it (−1).
    #[inline]
    pub fn change(&self, group: u32, sign: i32, moving: &MovingVisits) -> f64 {
        let of_bin = |(bin, n, kinds): &(u32, u32, Range<usize>)| {
            let (cell, kinds) = (self.cell(group, *bin), &moving.kinds[kinds.clone()]);
            self.nodes.change(cell, self.sizes[cell as usize], sign * *n as i32, kinds)
        };
        moving.bins.iter().map(of_bin).sum()
    }

    pub fn apply(&mut self, moving: &MovingVisits, [from, to]: [u32; 2]) {
        for (bin, n, kinds) in &moving.bins {
            for (cell, sign) in [(self.cell(from, *bin), -1), (self.cell(to, *bin), 1)] {
                self.nodes.apply(cell, sign, &moving.kinds[kinds.clone()]);
                self.sizes[cell as usize] = changed(self.sizes[cell as usize], sign * *n as i32);
            }
        }
        self.paths.apply(&moving.steps, [from, to]);
    }
}
