//! The counts of the nodes' paths through the groups: where they begin, and each step.

use super::rows::Rows;
use super::tally::{BlockChange, for_each_block_change};
use crate::graph::{Channels, Link, Visits};
use crate::math::changed;
use crate::objective::{Objective, Terms};

/// Steps are counted as the edges of a directed network: from a visit to the node's next.
const STEPS: Channels = Channels { n_bins: 1, directed: true };

/// How some visits of one group lie on their paths.
#[derive(Default)]
pub struct Steps {
    /// The steps to and from other visits, by the group of those.
    pub tally: Vec<Link>,
    /// How many begin a path.
    pub n_firsts: u32,
}

#[derive(Clone)]
pub struct PathCounts {
    pub firsts: Vec<u32>,
    /// The moves by (from, 0, to).
    pub moves: Rows<u32>,
    /// The moves out of each group, and of all.
    pub movers: Vec<u32>,
    pub n_moves: u32,
    pub n_steps: u32,
    pub n_nodes: u32,
}

impl PathCounts {
    pub fn new(visits: &Visits, labels: &[u32], n_slots: usize) -> Self {
        let n_nodes = visits.n_nodes() as u32;
        let mut counts = Self {
            firsts: vec![0; n_slots],
            moves: Rows::new([n_slots, 1, n_slots], labels.len()),
            movers: vec![0; n_slots],
            n_moves: 0,
            n_steps: labels.len() as u32 - n_nodes,
            n_nodes,
        };
        (0..n_nodes).for_each(|node| counts.add(&labels[visits.of(node)], 1));
        counts
    }

    /// Counts a whole path in (`by` 1) or out (−1), but for `n_steps` and `n_nodes`.
    #[inline]
    pub fn add(&mut self, path: &[u32], by: i32) {
        self.firsts[path[0] as usize] = changed(self.firsts[path[0] as usize], by);
        for step in path.windows(2).filter(|step| step[0] != step[1]) {
            self.add_moves(step[0], step[1], by);
        }
    }

    fn add_moves(&mut self, from: u32, to: u32, by: i32) {
        self.moves.row_mut(from).update(0, to, |count| changed(count, by));
        self.movers[from as usize] = changed(self.movers[from as usize], by);
        self.n_moves = changed(self.n_moves, by);
    }

    pub fn terms(&self, objective: &Objective, n_groups: u32) -> Terms {
        let mut terms = objective.choices(self.n_steps.into(), 2)
            + self.staying(objective, self.n_moves)
            + self.among(objective, n_groups, |group| self.movers[group as usize]);
        for (group, &firsts) in (0..).zip(&self.firsts) {
            terms += objective.option(firsts.into());
            self.moves.for_each(group, |_, _, count| terms += objective.option(count.into()));
        }
        terms
    }

    fn staying(&self, objective: &Objective, n_moves: u32) -> Terms {
        objective.option(n_moves.into()) + objective.option((self.n_steps - n_moves).into())
    }

    /// The part that depends on the number of groups.
    fn among(&self, objective: &Objective, n_groups: u32, movers: impl Fn(u32) -> u32) -> Terms {
        let leaving = |group| objective.choices(movers(group).into(), n_groups - 1);
        objective.choices(self.n_nodes.into(), n_groups)
            + (0..self.movers.len() as u32).map(leaving).sum()
    }

    /// The change when visits with these `steps` change group, and the number of groups with them.
    pub fn change(
        &self,
        objective: &Objective,
        steps: &Steps,
        [from, to]: [u32; 2],
        [n_groups, new_n_groups]: [u32; 2],
    ) -> f64 {
        let recount = |count: u32, by: i32| {
            objective.option(changed(count, by).into()).total()
                - objective.option(count.into()).total()
        };
        let n_firsts = steps.n_firsts as i32;
        let mut nats = recount(self.firsts[from as usize], -n_firsts)
            + recount(self.firsts[to as usize], n_firsts);
        // Any other group sends as many movers as before.
        let mut more = [0; 2];
        for_each_move_change(steps, [from, to], |source, target, by| {
            nats += recount(self.moves.get(source, 0, target), by);
            more[0] += by * i32::from(source == from);
            more[1] += by * i32::from(source == to);
        });
        nats += self.staying(objective, changed(self.n_moves, more[0] + more[1])).total()
            - self.staying(objective, self.n_moves).total();
        let old = |group: u32| self.movers[group as usize];
        let new = |group| {
            changed(
                old(group),
                more[0] * i32::from(group == from) + more[1] * i32::from(group == to),
            )
        };
        if n_groups != new_n_groups {
            return nats + self.among(objective, new_n_groups, new).total()
                - self.among(objective, n_groups, old).total();
        }
        let leaving = |movers: u32| objective.choices(movers.into(), n_groups - 1).total();
        nats + leaving(new(from)) - leaving(old(from)) + leaving(new(to)) - leaving(old(to))
    }

    pub fn apply(&mut self, steps: &Steps, [from, to]: [u32; 2]) {
        self.firsts[from as usize] -= steps.n_firsts;
        self.firsts[to as usize] += steps.n_firsts;
        for_each_move_change(steps, [from, to], |from, to, by| self.add_moves(from, to, by));
    }
}

#[inline]
fn for_each_move_change(steps: &Steps, groups: [u32; 2], mut visit: impl FnMut(u32, u32, i32)) {
    for_each_block_change(STEPS, &steps.tally, groups, |block| match block {
        BlockChange { group, other, .. } if group == other => {}
        BlockChange { channel: 0, group, other, by } => visit(group, other, by),
        BlockChange { group, other, by, .. } => visit(other, group, by),
    });
}
