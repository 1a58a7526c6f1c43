//! Where a move might go: a few promising groups, of which the best is found exactly.

use super::kin::Kin;
use super::tuning::*;
use crate::math::random::{Rng, pick};
use crate::math::vectors::rough_ln;
use crate::ranking::{ProposalTable, Ranking, own_share};
use crate::state::{Members, Move, State};

/// The nats by which the proposal table may be off.
const TABLE_ERROR: f32 = 1.0;

/// What tells where a move might go, besides walks along the edges.
#[derive(Default)]
pub struct Guide {
    /// None where the groups are too many for one.
    pub table: Option<ProposalTable>,
    pub kin: Kin,
}

impl Guide {
    pub fn new(state: &State) -> Self {
        Self { table: ProposalTable::new(state, TABLE_CELLS.count()), kin: Kin::new(state) }
    }
}

/// The room that one thread needs to weigh moves.
#[derive(Default)]
pub struct Proposer {
    pub moving: Move,
    ranking: Ranking,
    shortlist: Vec<u32>,
}

/// A move of the proposer's move.
#[derive(Clone, Copy)]
pub struct Choice {
    pub to: u32,
    pub change: f64,
    /// Heat: the move is made if `change` is below this.
    pub allowance: f64,
}

impl Proposer {
    /// Lists just this group.
    #[inline]
    pub fn list_only(&mut self, group: u32) {
        self.shortlist.clear();
        self.shortlist.push(group);
    }

    #[inline]
    pub fn also_list(&mut self, group: u32) {
        if group != self.moving.from && !self.shortlist.contains(&group) {
            self.shortlist.push(group);
        }
    }

    pub fn unlist(&mut self, group: Option<u32>) {
        self.shortlist.retain(|&listed| Some(listed) != group);
    }

    /// Lists groups in use for the loaded move.
    #[inline]
    pub fn list(&mut self, state: &State, guide: &Guide, temperature: f64, rng: &mut Rng) {
        self.shortlist.clear();
        if let (Members::Ends(ends), &[bundle]) = (state.members(), &self.moving.items[..]) {
            ends.groups_beside(bundle).for_each(|group| self.also_list(group));
        }
        // The proposal table is nearly exact for a node, and only a likeness of profiles for the rest.
        let is_node = self.moving.items.len() == 1 && !matches!(state.members(), Members::Groups);
        if state.n_groups() <= if is_node { 2 } else { 2 + SHORTLIST.count() } {
            return state.levels()[0].groups().for_each(|group| self.also_list(group));
        }
        let Some(table) = &guide.table else {
            self.list_kin(state, guide, rng);
            return (0..SHORTLIST.count()).for_each(|_| self.list_by_walking(state, rng));
        };
        table.rank(&mut self.moving, &mut self.ranking);
        // Heat lets a group win that lies a few times the temperature behind.
        let (error, heat) = (TABLE_ERROR, 2.0 * temperature as f32);
        let margin = if is_node { error + heat } else { f32::INFINITY };
        let mut least_gain = f32::NEG_INFINITY;
        if is_node && state.size(self.moving.from) > 2 {
            // Most nodes are plainly best where they are, and need no exact reckoning.
            let staying = self.ranking.own_gain - own_share(state, &self.moving);
            least_gain = staying - margin - heat;
        }
        for _ in 0..SHORTLIST.count() {
            match self.ranking.take_best() {
                Some((group, gain)) if gain >= least_gain && state.size(group) > 0 => {
                    least_gain = least_gain.max(gain - margin);
                    self.shortlist.push(group);
                }
                Some((_, gain)) if gain >= least_gain => {}
                _ => break,
            }
        }
        if !is_node || !self.shortlist.is_empty() && rng.u8(..8) == 0 {
            self.list_by_walking(state, rng);
        }
    }

    /// Lists the group of a neighbour's neighbour, which also finds groups that link only to
    /// others. Now and then it lists the neighbour's own group, or any item's.
    #[inline]
    fn list_by_walking(&mut self, state: &State, rng: &mut Rng) {
        let adjacency = &state.items.adjacency;
        let item = pick(rng, &self.moving.items);
        let (row, dice) = (adjacency.row(item), rng.u8(..16));
        let mut reached = rng.u32(..adjacency.n_items() as u32);
        if !row.is_empty() && dice > 0 {
            let link = pick(rng, row);
            let back = adjacency.row_in(link.other, adjacency.channels.opposite(link.channel));
            reached = if dice < 6 || back.len() < 2 { link.other } else { pick(rng, back).other };
        }
        self.moving.work += 6;
        self.also_list(state.labels()[reached as usize]);
    }

    /// Also lists a few groups that are near in the hierarchy, and so of the same type.
    #[inline]
    pub fn list_kin(&mut self, state: &State, guide: &Guide, rng: &mut Rng) {
        let from = self.moving.from;
        let drawn = (0..SHORTLIST.count()).filter_map(|_| guide.kin.draw(state, from, rng));
        drawn.for_each(|group| self.also_list(group));
        self.moving.work += 6;
    }

    /// The best of the listed moves, each with its own draw of heat.
    #[inline]
    pub fn choose(&mut self, state: &State, temperature: f64, rng: &mut Rng) -> Option<Choice> {
        self.choose_below(f64::INFINITY, state, temperature, rng)
    }

    /// The same among those whose change, less their heat, is below `limit`.
    #[inline]
    pub fn choose_below(
        &mut self,
        mut limit: f64,
        state: &State,
        temperature: f64,
        rng: &mut Rng,
    ) -> Option<Choice> {
        let mut best: Option<Choice> = None;
        for &to in &self.shortlist {
            let allowance = draw_heat(temperature, rng);
            let change = state.change_if_near(&mut self.moving, to, limit + allowance);
            if change - allowance < limit {
                limit = change - allowance;
                best = Some(Choice { to, change, allowance });
            }
        }
        best
    }
}

/// Accepting changes below this is the heat-bath rule.
#[inline]
pub fn draw_heat(temperature: f64, rng: &mut Rng) -> f64 {
    if temperature == 0.0 {
        return 0.0;
    }
    let uniform = rng.f32();
    temperature * f64::from(rough_ln((uniform + 1e-9) / (1.0 - uniform)))
}
