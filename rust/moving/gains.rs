//! What each group gains from a visit, to first order: as `ProposalTable` does for nodes, this only
//! proposes, and the exact length has the last word.

use super::counts_of;
use super::trellis::Trellis;
use crate::graph::WeightLink;
use crate::math::vectors::{LANES, Term, add_rows, position_of_greatest, take_logarithms};
use crate::objective::Cell;
use crate::objective::paths::odds_of_one_more;
use crate::ranking::{EMPTY_BLOCK, WeightRoom, WeightTable, fill_odds};
use crate::state::{PathCounts, State};

/// A node's path is chosen among so many groups: the work grows with their square.
const MOST_GROUPS: usize = 8;

pub struct Gains {
    width: usize,
    /// Rows by (channel, neighbour's group), and then one for being present in each bin.
    table: Vec<f32>,
    weights: Option<WeightTable>,
    groups: Vec<u32>,
    least_mobility: f32,
}

/// The room that one thread needs.
#[derive(Default)]
pub struct Room {
    pub trellis: Trellis,
    terms: Vec<Term>,
    rows: Vec<f32>,
    votes: Vec<f32>,
    weights: WeightRoom,
}

impl Gains {
    pub fn new(state: &State, least_mobility: f32) -> Self {
        let (counts, adjacency) = (counts_of(state), &state.items.adjacency);
        let (channels, n_slots) = (adjacency.channels, state.n_slots());
        let width = n_slots.next_multiple_of(LANES);
        let mut table = vec![0.0; (channels.count() * n_slots + channels.n_bins) * width];
        let (links, present) = table.split_at_mut(channels.count() * n_slots * width);
        fill_odds(state.levels(), true, links, width);
        present.fill(f32::NEG_INFINITY);

        let groups: Vec<u32> = state.levels()[0].groups().collect();
        let objective = state.objective().without_histograms();
        let usual_ends = (adjacency.n_links() / adjacency.n_items()).max(1) as u32;
        for (channel, rows) in (0..).zip(links.chunks_mut(n_slots * width)) {
            let bin = channels.bin(channel);
            let side = if objective.counts_degrees() { channels.side(channel) } else { 0 };
            let mut per_end = vec![0.0; width];
            for &group in &groups {
                let (column, cell) = (group as usize, counts.cell(group, bin));
                let (held, size) = (counts.nodes.cell(cell, 0), counts.sizes[cell as usize]);
                let cost = |held: &Cell, size| objective.group_ends(held.sides, size, 1).total();
                let mut grown = held;
                grown.sides[side].ends += usual_ends;
                let slope =
                    (cost(&grown, size + 1) - cost(&held, size + 1)) / f64::from(usual_ends);
                // The odds of an end's partners sum to at most 1, or hubs would flock to empty cells.
                let total: f32 = rows[column..].iter().step_by(width).sum();
                per_end[column] = (slope as f32).max(libm::logf(total));
                present[bin as usize * width + column] =
                    (cost(&held, size) - cost(&held, size + 1)) as f32;
            }
            take_logarithms(rows, &per_end);
        }
        Self { width, table, weights: WeightTable::new(state, width), groups, least_mobility }
    }

    /// Sets up `room.trellis` for the path of one node.
    pub fn of_node(&self, state: &State, node: u32, room: &mut Room) {
        let counts = counts_of(state);
        let visits = counts.visits.of(node);
        room.rows.resize(visits.len() * self.width, 0.0);
        for (visit, row) in visits.clone().zip(room.rows.chunks_mut(self.width)) {
            self.of_visit(state, visit as u32, counts.visits.bin[visit], &mut room.terms, row);
            if let (Some(table), Some(sums)) = (&self.weights, &state.weights) {
                let (labels, own) = (state.labels(), state.labels()[visit]);
                let grouped =
                    |link: &WeightLink| WeightLink { other: labels[link.other as usize], ..*link };
                let links = sums.rows.row(visit as u32).iter().map(grouped);
                table.add(links.clone(), own, &mut room.weights, row);
                row[own as usize] -= WeightTable::own_share(state, links, own);
            }
        }
        self.choose_groups(&state.labels()[visits], room);
        let Trellis { groups, gains, .. } = &mut room.trellis;
        gains.clear();
        for row in room.rows.chunks(self.width) {
            gains.extend(groups.iter().map(|&group| row[group as usize]));
        }
        set_odds(&mut room.trellis, &counts.paths, self.groups.len() as u32, self.least_mobility);
    }

    #[inline]
    fn of_visit(
        &self,
        state: &State,
        visit: u32,
        bin: u32,
        terms: &mut Vec<Term>,
        row: &mut [f32],
    ) {
        let (adjacency, labels, n_slots) =
            (&state.items.adjacency, state.labels(), state.n_slots());
        let (own, blocks) = (labels[visit as usize], &state.levels()[0].counts);
        let term = |row: usize, weight: f32| Term { start: row * self.width, weight };
        let mut own_share = 0.0;
        terms.clear();
        for link in adjacency.row(visit) {
            let (other, weight) = (labels[link.other as usize], link.weight as f32);
            terms.push(term(link.channel as usize * n_slots + other as usize, weight));
            // Its own edges flatter the group that it is in.
            let others_edges = (blocks.get(own, link.channel, other) - link.weight) as f32;
            own_share += weight * (weight / (others_edges + EMPTY_BLOCK)).min(1.0);
        }
        terms.push(term(adjacency.channels.count() * n_slots + bin as usize, 1.0));
        add_rows(&self.table, terms, row);
        row[own as usize] -= own_share;
    }

    /// All groups if they are few. Otherwise those on its path, and those that its visits like best.
    fn choose_groups(&self, path: &[u32], room: &mut Room) {
        let (chosen, votes) = (&mut room.trellis.groups, &mut room.votes);
        chosen.clear();
        if self.groups.len() <= MOST_GROUPS {
            return chosen.extend(&self.groups);
        }
        votes.clear();
        votes.resize(self.width, 0.0);
        for (row, &own) in room.rows.chunks(self.width).zip(path) {
            let staying = row[own as usize];
            votes.iter_mut().zip(row).for_each(|(sum, gain)| *sum += (gain - staying).max(0.0));
            if !chosen.contains(&own) {
                chosen.push(own);
            }
        }
        chosen.iter().for_each(|&own| votes[own as usize] = 0.0);
        for _ in 0..MOST_GROUPS.saturating_sub(chosen.len()).max(2) {
            let best = position_of_greatest(votes);
            if std::mem::take(&mut votes[best]) > 0.0 {
                chosen.push(best as u32);
            }
        }
    }
}

/// The odds of each first group and each step, given the other paths.
pub fn set_odds(trellis: &mut Trellis, paths: &PathCounts, n_groups: u32, least_mobility: f32) {
    let Trellis { groups, firsts, steps, .. } = trellis;
    let first = |&r: &u32| odds_of_one_more(paths.firsts[r as usize], paths.n_nodes, n_groups);
    firsts.clear();
    firsts.extend(groups.iter().map(first));
    let mobility = odds_of_one_more(paths.n_moves, paths.n_steps, 2).max(least_mobility);
    let staying = odds_of_one_more(paths.n_steps - paths.n_moves, paths.n_steps, 2);
    steps.clear();
    for &r in groups.iter() {
        let movers = paths.movers[r as usize];
        let going = |s| mobility * odds_of_one_more(paths.moves.get(r, 0, s), movers, n_groups - 1);
        steps.extend(groups.iter().map(|&s| if r == s { staying } else { going(s) }));
    }
}
