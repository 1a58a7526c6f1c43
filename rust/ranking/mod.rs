//! A table that ranks all groups for a move at once, roughly and in single precision.
//!
//! To first order, what a group gains from a move is a sum over the move's edges and degrees.
//! With a row for each of these, ranking is a sum of rows. The table may be out of date: it
//! only draws up the shortlist, and `State::change` has the last word.

#[cfg(test)]
mod tests;
mod weights;

pub use weights::{WeightRoom, WeightTable};

use crate::graph::Link;
use crate::math::vectors::{
    LANES, Term, add_rows, position_of_greatest, rough_ln, take_logarithms,
};
use crate::objective::{edges, hierarchy};
use crate::state::{ALONG, Level, Members, Move, State, Tangent, least_share};
use rayon::prelude::*;

/// The edges that a block is taken to have if it has none, so that a ratio to it stays finite.
pub const EMPTY_BLOCK: f32 = 0.6;

pub struct ProposalTable {
    width: usize,
    n_slots: usize,
    /// Rows by (channel, neighbour's group); then one that rules out free slots, one for joining
    /// as a node, and one for each kind of degree. Columns are groups, and values are gains.
    table: Vec<f32>,
    n_link_rows: usize,
    weights: Option<WeightTable>,
    /// `Tangent::gains`. Empty without windows.
    activity: Vec<f32>,
    /// The type of each group. Empty if there are no types.
    types: Vec<u32>,
    /// What it took to build, in the units of `Move::work`.
    pub work: u64,
}

/// Room for `ProposalTable::rank`.
#[derive(Default)]
pub struct Ranking {
    terms: Vec<Term>,
    gains: Vec<f32>,
    weights: WeightRoom,
    activity: (Vec<Term>, Vec<f32>),
    /// The gain of the move's own group, which its own edges flatter.
    pub own_gain: f32,
}

impl Ranking {
    /// The best group not yet taken, and its gain.
    #[inline]
    pub fn take_best(&mut self) -> Option<(u32, f32)> {
        let group = position_of_greatest(&self.gains);
        let gain = std::mem::replace(&mut self.gains[group], f32::NEG_INFINITY);
        (gain > f32::NEG_INFINITY).then_some((group as u32, gain))
    }
}

impl ProposalTable {
    /// None if it would take more than so many cells for each link.
    pub fn new(state: &State, cells_per_link: usize) -> Option<Self> {
        let adjacency = &state.items.adjacency;
        let (n_slots, n_channels) = (state.n_slots(), adjacency.channels.count());
        let width = n_slots.next_multiple_of(LANES);
        let n_kinds = match state.members() {
            Members::Nodes(nodes) => nodes.degrees.kinds.len(),
            _ => 0,
        };
        let n_link_rows = n_channels * n_slots;
        let n_cells = (n_link_rows + 2 + n_kinds).saturating_mul(width);
        if n_cells > (cells_per_link * adjacency.n_links()).clamp(1 << 12, 1 << 23) {
            return None;
        }
        let work = (n_link_rows * width / 3 + 2 * n_kinds * state.n_groups()) as u64;
        let typed = if state.items.rules.n_types() > 1 { n_slots as u32 } else { 0 };
        let types = (0..typed).map(|slot| state.root_of(slot)).collect();
        let (table, weights) = (vec![0.0; n_cells], WeightTable::new(state, width));
        let work = work << u8::from(weights.is_some());
        let mut table =
            Self { width, n_slots, table, n_link_rows, weights, activity: Vec::new(), types, work };
        let ln_totals = table.fill_link_rows(state);
        table.fill_other_rows(state, &ln_totals);
        if let Some(profiles) = &state.profiles {
            let tangent = Tangent::new(profiles, &state.levels()[0], width);
            table.table.iter_mut().zip(&tangent.costs).for_each(|(gain, cost)| *gain -= cost);
            (table.activity, table.work) = (tangent.gains, table.work + tangent.work);
        }
        Some(table)
    }

    /// Each link row gets ln P(an end in this group leads there), so that sums of them compare
    /// the profiles of parcels of any size. Returns the normalisers, by channel.
    fn fill_link_rows(&mut self, state: &State) -> Vec<f32> {
        let (width, channels) = (self.width, state.items.adjacency.channels);
        let rows_len = self.n_slots * width;
        let rows = &mut self.table[..self.n_link_rows * width];
        let is_lowest = !matches!(state.members(), Members::Groups);
        let mut totals = vec![0.0; channels.count() * width];
        fill_odds(state.levels(), is_lowest, rows, width);
        for (rows, totals) in rows.chunks(rows_len).zip(totals.chunks_mut(width)) {
            for row in rows.chunks(width) {
                totals.iter_mut().zip(row).for_each(|(total, odds)| *total += odds);
            }
        }

        // Channels that share a degree share a normaliser.
        let objective = state.items.objective;
        let shared = |channel: u32| match (
            is_lowest,
            objective.scopes_are_bins(),
            objective.counts_degrees(),
        ) {
            (true, true, true) => channel as usize,
            (true, true, false) => channels.outward(channels.bin(channel)) as usize,
            (true, false, true) => channels.side(channel),
            _ => 0,
        };
        for channel in 0..channels.count() {
            let first = shared(channel as u32);
            for column in (0..width).filter(|_| first != channel) {
                totals[first * width + column] += totals[channel * width + column];
            }
        }
        totals.iter_mut().for_each(|total| *total = rough_ln(*total));
        for (channel, rows) in (0..).zip(rows.chunks_mut(rows_len)) {
            take_logarithms(rows, &totals[shared(channel) * width..][..width]);
        }
        totals
    }

    /// A node's own rows undo the normalisers, and put the exact cost of its degrees instead.
    fn fill_other_rows(&mut self, state: &State, ln_totals: &[f32]) {
        let (width, channels) = (self.width, state.items.adjacency.channels);
        let (in_use, rows) = self.table[self.n_link_rows * width..].split_at_mut(width);
        let (joining, by_kind) = rows.split_at_mut(width);
        in_use.fill(f32::NEG_INFINITY);
        for group in state.levels()[0].groups() {
            let (column, size) = (group as usize, state.size(group));
            in_use[column] = 0.0;
            let Members::Nodes(nodes) = state.members() else { continue };
            let [old, new] = [size, size + 1].map(|size| state.items.objective.group(size, false));
            let growing = new.total() - old.total();
            joining[column] = -(growing + nodes.resizing(group, size, 1)) as f32;
        }
        let Members::Nodes(nodes) = state.members() else { return };
        let (kinds, share) = (&nodes.degrees.kinds, least_share(&state.items.adjacency));
        let mut costs = vec![0.0; self.n_slots * kinds.len()];
        let by_group = costs.par_chunks_mut(kinds.len().max(1)).with_min_len(share).enumerate();
        by_group.filter(|(group, _)| state.size(*group as u32) > 0).for_each(|(group, costs)| {
            nodes.joining(group as u32, state.size(group as u32), costs);
        });
        for (kind, (degree, row)) in kinds.iter().zip(by_kind.chunks_mut(width)).enumerate() {
            let channel = (channels.outward(degree.scope) + degree.side) as usize;
            let ln_totals = ln_totals[channel * width..].iter();
            let costs = costs[kind..].iter().step_by(kinds.len());
            for (gain, (ln_total, cost)) in row.iter_mut().zip(ln_totals.zip(costs)) {
                *gain = degree.ends as f32 * ln_total - cost;
            }
        }
    }

    /// Ranks every group but the move's own.
    #[inline]
    pub fn rank(&self, moving: &mut Move, ranking: &mut Ranking) {
        let row = |row: usize, weight: u32| Term { start: row * self.width, weight: weight as f32 };
        ranking.terms.clear();
        ranking.terms.extend(moving.tally().iter().map(|link| {
            let other = if link.other == ALONG { moving.from } else { link.other };
            row(link.channel as usize * self.n_slots + other as usize, link.weight)
        }));
        ranking.terms.push(row(self.n_link_rows, 1));
        if moving.items.len() == 1 {
            ranking.terms.push(row(self.n_link_rows + 1, 1));
            let kinds = moving.kinds.iter();
            ranking
                .terms
                .extend(kinds.map(|count| row(self.n_link_rows + 2 + count.kind as usize, 1)));
        }
        ranking.gains.resize(self.width, 0.0);
        add_rows(&self.table, &ranking.terms, &mut ranking.gains);
        if let Some(weights) = &self.weights {
            let links = moving.weights.links.iter().copied();
            weights.add(links, moving.from, &mut ranking.weights, &mut ranking.gains);
            moving.work += (moving.weights.links.len() * (self.width + 16) / 48) as u64;
        }
        if !self.activity.is_empty() {
            let (terms, more) = &mut ranking.activity;
            let places = moving.profile.ends.iter().enumerate().filter(|place| *place.1 > 0.0);
            terms.clear();
            terms.extend(places.map(|(place, &ends)| row(place, ends as u32)));
            more.resize(self.width, 0.0);
            add_rows(&self.activity, terms, more);
            ranking.gains.iter_mut().zip(more).for_each(|(gain, more)| *gain += *more);
            moving.work += (terms.len() * (self.width + 16) / 96) as u64;
        }
        if let Some(own) = self.types.get(moving.from as usize) {
            let others = ranking.gains.iter_mut().zip(&self.types).filter(|other| other.1 != own);
            others.for_each(|(gain, _)| *gain = f32::NEG_INFINITY);
        }
        ranking.own_gain =
            std::mem::replace(&mut ranking.gains[moving.from as usize], f32::NEG_INFINITY);
        moving.work += 4 + ((ranking.terms.len() + 4) * (self.width + 16) / 96) as u64;
    }
}

/// A generous estimate of how much a node's own edges and degrees add to its group's gain.
#[inline]
pub fn own_share(state: &State, moving: &Move) -> f32 {
    let (counts, from) = (&state.levels()[0].counts, moving.from);
    let of_link = |link: &Link| {
        let other = if link.other == ALONG { from } else { link.other };
        let others_edges = counts.get(from, link.channel, other) - link.weight;
        let weight = link.weight as f32;
        weight * weight / (others_edges as f32 + EMPTY_BLOCK)
    };
    let of_weights = |_| WeightTable::own_share(state, moving.weights.links.iter().copied(), from);
    moving.tally().iter().map(of_link).sum::<f32>()
        + state.weights.as_ref().map_or(0.0, of_weights)
        + moving.kinds.len() as f32 / 2.0
}

/// Fills `odds[channel][t][s]` with exp(−change) for one more edge from s to t, over all `levels`.
pub fn fill_odds(levels: &[Level], is_lowest: bool, odds: &mut [f32], width: usize) {
    let (level, channels) = (&levels[0], levels[0].channels);
    let n_above = levels.get(1).map_or(1, |above| above.sizes.len());
    let mut odds_above = vec![1.0; channels.count() * n_above * n_above];
    if levels.len() > 1 {
        fill_odds(&levels[1..], false, &mut odds_above, n_above);
    }
    let n_slots = level.sizes.len();
    let own_odds = |group, other, count| match is_lowest {
        true => edges::odds_of_one_more(count, level.flippable(group, other)),
        false => hierarchy::odds_of_one_more(level.pairs_between(group, other), count),
    };
    let mut when_empty = vec![0.0; n_slots];
    for other in level.groups() {
        let parent = level.parents[other as usize] as usize;
        let above = |channel: usize| &odds_above[(channel * n_above + parent) * n_above..];
        let start = |channel: usize| (channel * n_slots + other as usize) * width;
        (0..).zip(&mut when_empty).for_each(|(group, odds)| *odds = own_odds(group, other, 0));
        for channel in 0..channels.count() {
            let (row, above) = (odds[start(channel)..].iter_mut(), above(channel));
            for (odds, (own, &parent)) in row.zip(when_empty.iter().zip(&level.parents)) {
                *odds = own * above[parent as usize];
            }
        }
        level.counts.for_each(other, |channel, group, count| {
            let channel = channels.opposite(channel) as usize;
            odds[start(channel) + group as usize] = own_odds(group, other, count)
                * above(channel)[level.parents[group as usize] as usize];
        });
    }
}
