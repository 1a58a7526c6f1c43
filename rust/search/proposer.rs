//! Where a move might go: a few promising groups, of which the best is found exactly.

use super::TUNING;
use super::kin::Kin;
use super::proposal_table::{ProposalTable, Ranking, own_share};
use super::vectors::rough_ln;
use crate::math::random::{Rng, pick};
use crate::state::{Members, Move, State};

/// What tells where a move might go, besides walks along the edges.
pub enum Guide {
    Table(ProposalTable),
    /// Where the groups are too many for a table.
    Kin(Kin),
}

impl Guide {
    pub fn new(state: &State) -> Self {
        ProposalTable::new(state).map_or_else(|| Self::Kin(Kin::new(state)), Self::Table)
    }

    pub fn work(&self) -> u64 {
        match self {
            Self::Table(table) => table.work,
            Self::Kin(kin) => kin.work,
        }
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

    pub fn has_listed(&self) -> bool {
        !self.shortlist.is_empty()
    }

    pub fn unlist(&mut self, group: Option<u32>) {
        self.shortlist.retain(|&listed| Some(listed) != group);
    }

    /// Lists groups in use for the loaded move.
    #[inline]
    pub fn list(&mut self, state: &State, guide: Option<&Guide>, temperature: f64, rng: &mut Rng) {
        self.shortlist.clear();
        if let (Members::Ends(ends), &[bundle]) = (state.members(), &self.moving.items[..]) {
            ends.groups_beside(bundle).for_each(|group| self.also_list(group));
        }
        // The proposal table is nearly exact for a node, and only a likeness of profiles for the rest.
        let is_node = self.moving.items.len() == 1 && !matches!(state.members(), Members::Groups);
        if state.n_groups() <= TUNING.weigh_all[usize::from(!is_node)] {
            return state.levels()[0].groups().for_each(|group| self.also_list(group));
        }
        let Some(Guide::Table(table)) = guide else {
            if let Some(Guide::Kin(kin)) = guide {
                let from = self.moving.from;
                let drawn = (0..TUNING.kin.0).filter_map(|_| kin.draw(state, from, rng));
                drawn.for_each(|group| self.also_list(group));
                self.moving.work += 3 * TUNING.kin.0 as u64;
            }
            return (0..TUNING.shortlist).for_each(|_| self.list_by_walking(state, rng));
        };
        table.rank(&mut self.moving, &mut self.ranking);
        let margin = if is_node {
            TUNING.margins[0] + TUNING.margins[1] * temperature as f32
        } else {
            f32::INFINITY
        };
        let mut least_gain = f32::NEG_INFINITY;
        if is_node && state.size(self.moving.from) > 2 {
            // Most nodes are plainly best where they are, and need no exact reckoning.
            let staying = self.ranking.own_gain - own_share(state, &self.moving);
            least_gain = staying - TUNING.margins[0] - TUNING.margins[2] * temperature as f32;
        }
        for _ in 0..TUNING.shortlist {
            match self.ranking.take_best() {
                Some((group, gain)) if gain >= least_gain && state.size(group) > 0 => {
                    least_gain = least_gain.max(gain - margin);
                    self.shortlist.push(group);
                }
                Some((_, gain)) if gain >= least_gain => {}
                _ => break,
            }
        }
        if !is_node || !self.shortlist.is_empty() && rng.u8(..TUNING.walks[0]) == 0 {
            self.list_by_walking(state, rng);
        }
    }

    /// Lists the group of a neighbour's neighbour, which also finds groups that link only to
    /// others. Now and then it lists the neighbour's own group, or any item's.
    #[inline]
    fn list_by_walking(&mut self, state: &State, rng: &mut Rng) {
        let adjacency = &state.items.adjacency;
        let item = pick(rng, &self.moving.items);
        let (row, dice) = (adjacency.row(item), rng.u8(..TUNING.walks[1]));
        let mut reached = rng.u32(..adjacency.n_items() as u32);
        if !row.is_empty() && dice > 0 {
            let link = pick(rng, row);
            let back = adjacency.row_in(link.other, adjacency.channels.opposite(link.channel));
            reached = if dice < TUNING.walks[2] || back.len() < 2 {
                link.other
            } else {
                pick(rng, back).other
            };
        }
        self.moving.work += 6;
        self.also_list(state.labels()[reached as usize]);
    }

    /// Also lists a group or two with the same parent, where there is a choice of parents.
    pub fn list_siblings(&mut self, state: &State, rng: &mut Rng) {
        let [level, above, _, ..] = state.levels() else { return };
        let parent = level.parents[self.moving.from as usize];
        let n_siblings = above.sizes[parent as usize];
        for sibling in level.groups().filter(|&group| level.parents[group as usize] == parent) {
            if rng.u32(..n_siblings) < 2 {
                self.also_list(sibling);
            }
        }
    }

    /// Also lists some group of the same type, so that a merge never lacks a partner.
    pub fn list_of_its_type(&mut self, state: &State, rng: &mut Rng) {
        if state.items.rules.n_types() > 1 {
            let (from, root) = (self.moving.from, state.root_of(self.moving.from));
            let is_akin = |&group: &u32| group != from && state.root_of(group) == root;
            let akin: Vec<u32> = state.levels()[0].groups().filter(is_akin).collect();
            if !akin.is_empty() {
                self.also_list(pick(rng, &akin));
            }
        }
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
