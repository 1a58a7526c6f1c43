//! Sweeps in which each node is offered a whole new path.

use super::counts_of;
use super::gains::{Gains, Room};
use crate::math::NEGLIGIBLE;
use crate::math::random::{mix, stream};
use crate::search::{CROWD, LEAST_SWEEP_GAIN, Optimiser, TASK_LINKS};
use rayon::prelude::*;

/// The sweeps that draw paths. Groups found in one bin spread a few bins in each.
const FEWEST_DRAWS: usize = 3;
const MOST_DRAWS: usize = 60;
/// They go on while the length falls by this share: less is the noise of the draws.
const LEAST_GAIN: f64 = 2e-4;
/// The sweeps that take the best paths.
const MOST_SWEEPS: usize = 8;

/// A visit, and the group that it is to join.
pub type Shift = (u32, u32);

impl Optimiser<'_> {
    /// Draws all paths again and again, for as long as the groups sharpen. The length may rise.
    pub fn heat_paths(&mut self, least_mobility: f32) {
        let (mut least, mut n_idle) = (f64::INFINITY, 0);
        for sweep in 0..MOST_DRAWS {
            self.sweep_paths(Some(if sweep < FEWEST_DRAWS { least_mobility } else { 0.0 }));
            let has_gained = self.state.length() < least * (1.0 - LEAST_GAIN);
            n_idle = if has_gained { 0 } else { n_idle + 1 };
            least = least.min(self.state.length());
            if n_idle >= 2 && sweep + 1 >= FEWEST_DRAWS || self.control.stopped() {
                return;
            }
        }
    }

    /// Takes the best path for each node, until next to nothing is gained.
    pub fn settle_paths(&mut self) {
        for _ in 0..MOST_SWEEPS {
            let before = self.state.length();
            self.sweep_paths(None);
            if before - self.state.length() <= LEAST_SWEEP_GAIN * before {
                return;
            }
        }
    }

    /// In two halves, each weighed on all threads against frozen counts. With a `least_mobility` the
    /// paths are drawn, and without it the best is taken.
    fn sweep_paths(&mut self, least_mobility: Option<f32>) {
        let key = self.rng.u64(..);
        let nodes = 0..counts_of(&self.state).visits.n_nodes() as u32;
        let halves: (Vec<u32>, Vec<u32>) = nodes.partition(|&n| mix(!key, n.into()) & 1 == 0);
        for half in [halves.0, halves.1] {
            if self.control.stopped() || self.state.n_groups() == 1 {
                return;
            }
            let shifts = self.weigh_paths(&half, key, least_mobility);
            let allowance = least_mobility.map_or(0.0, |_| f64::INFINITY);
            let is_crowd = shifts.len() * CROWD > self.state.items.len();
            if !((is_crowd || allowance > 0.0) && self.try_all_at_once(&shifts, allowance)) {
                let node = &counts_of(&self.state).visits.node;
                for path in shifts.chunk_by(|a, b| node[a.0 as usize] == node[b.0 as usize]) {
                    self.try_path(path, -NEGLIGIBLE);
                }
            }
        }
    }

    fn weigh_paths(&self, nodes: &[u32], key: u64, least_mobility: Option<f32>) -> Vec<Shift> {
        let (state, visits) = (&self.state, counts_of(&self.state).visits);
        let gains = Gains::new(state, least_mobility.unwrap_or(0.0));
        let weigh_task = |room: &mut Room, task: &[u32]| {
            let mut shifts = Vec::new();
            for &node in if self.control.stopped() { &[] } else { task } {
                gains.of_node(state, node, room);
                match least_mobility {
                    Some(_) => room.trellis.draw(&mut stream(key, node.into())),
                    None => room.trellis.best(),
                }
                let path = (visits.of(node).start as u32..).zip(room.trellis.path.iter().copied());
                shifts.extend(path.filter(|&(visit, to)| state.labels()[visit as usize] != to));
            }
            shifts
        };
        let task_len = 1 + TASK_LINKS * visits.n_nodes() / state.items.adjacency.n_links();
        nodes.par_chunks(task_len).map_init(Room::default, weigh_task).collect::<Vec<_>>().concat()
    }

    /// Makes the shifts and counts afresh. Goes back unless the change is below `allowance`.
    pub fn try_all_at_once(&mut self, shifts: &[Shift], allowance: f64) -> bool {
        let (before, back) = (self.state.length(), self.way_back(shifts));
        self.state.relabel(shifts.iter().copied());
        let is_kept = self.is_kept(before, allowance);
        if !is_kept {
            self.state.relabel(back.into_iter());
        }
        is_kept
    }

    /// The same, one by one.
    pub fn try_path(&mut self, shifts: &[Shift], allowance: f64) {
        // Earlier moves may have closed a group, and another may have taken its place above.
        if shifts.iter().any(|&(_, to)| self.state.size(to) == 0) {
            return;
        }
        let (before, back) = (self.state.length(), self.way_back(shifts));
        shifts.iter().for_each(|&(visit, to)| _ = self.shift(&[visit], to));
        if !self.is_kept(before, allowance) {
            back.iter().rev().for_each(|&(visit, to)| _ = self.shift(&[visit], to));
        }
    }

    fn is_kept(&self, before: f64, allowance: f64) -> bool {
        self.state.length() - before < allowance && self.state.n_groups() >= self.range.least
    }

    fn way_back(&self, shifts: &[Shift]) -> Vec<Shift> {
        shifts.iter().map(|&(visit, _)| (visit, self.state.labels()[visit as usize])).collect()
    }
}
