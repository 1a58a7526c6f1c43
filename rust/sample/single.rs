//! The move of one item: to the group of a peer, to any group, or to a new one.

use super::hastings;
use super::walk::{Walk, any_group};
use crate::math::random::pick;

const TO_NEW: f64 = 0.03;
const TO_ANY: f64 = 0.03;
/// The peers of one move. The first proposes; all are counted to price it and its reverse.
const PEERS: usize = 6;

impl Walk<'_> {
    pub fn move_one(&mut self, item: u32) {
        let lot = self.rng.f64();
        if lot < TO_NEW {
            return self.move_to_new(item);
        }
        let from = self.group_of(item);
        let proposer = (lot >= TO_NEW + TO_ANY).then(|| self.peer_of(item));
        let to = match proposer {
            Some(peer) => self.group_of(peer),
            None => any_group(&self.state.levels()[0], &mut self.rng),
        };
        if to == from {
            return;
        }
        let closes = self.state.size(from) == 1;
        let Some(ln_birth) = (if closes { self.ln_birth(from, to) } else { Some(0.0) }) else {
            return;
        };
        self.moving.load_item(&self.state, item);
        let change = self.state.change(&mut self.moving, to);
        let margin = -change - hastings(ln_birth) - self.threshold();
        let n_groups = self.state.n_groups();
        // The chance of the reverse is at most 1, so most moves fail before the peers are counted.
        if margin < libm::log(chance(u32::from(proposer.is_some()), n_groups)) {
            return;
        }
        let [to_peers, from_peers] = self.count_peers(item, proposer, [to, from]);
        let back = if closes { TO_NEW } else { chance(from_peers, n_groups) };
        if margin + hastings(libm::log(back / chance(to_peers, n_groups))) > 0.0 {
            self.state.apply(&mut self.moving, to, change);
        }
    }

    fn move_to_new(&mut self, item: u32) {
        if self.state.size(self.group_of(item)) == 1 {
            return;
        }
        let to = self.open_beside(item);
        let from = self.group_of(item);
        let Some(ln_birth) = self.ln_birth(to, from) else { return };
        self.moving.load_item(&self.state, item);
        let change = self.state.change(&mut self.moving, to);
        let [from_peers] = self.count_peers(item, None, [from]);
        let back = chance(from_peers, self.state.n_groups() + 1);
        if hastings(ln_birth + libm::log(back / TO_NEW)) - change > self.threshold() {
            self.state.apply(&mut self.moving, to, change);
        }
    }

    /// Draws the peers that are still to be drawn, and counts those in each of `groups`.
    fn count_peers<const N: usize>(
        &mut self,
        item: u32,
        mut first: Option<u32>,
        groups: [u32; N],
    ) -> [u32; N] {
        let mut counts = [0; N];
        for _ in 0..PEERS {
            let peer = first.take().unwrap_or_else(|| self.peer_of(item));
            for (count, group) in counts.iter_mut().zip(groups) {
                *count += u32::from(peer != item && self.group_of(peer) == group);
            }
        }
        counts
    }

    /// An item that may well share its group. The draw looks at the edges alone, so it is the same
    /// for a move and its reverse. Of 32 draws, one is any item, 15 are neighbours, and 16 are
    /// neighbours' neighbours, which find groups that link to each other and not within themselves.
    pub fn peer_of(&mut self, item: u32) -> u32 {
        let (adjacency, rng) = (&self.state.items.adjacency, &mut self.rng);
        let (row, lot) = (adjacency.row(item), rng.u8(..32));
        if lot == 0 || row.is_empty() {
            return rng.u32(..adjacency.n_items() as u32);
        }
        let link = pick(rng, row);
        if lot < 16 || link.other == item {
            return link.other;
        }
        pick(rng, adjacency.row_in(link.other, adjacency.channels.opposite(link.channel))).other
    }

    pub fn group_of(&self, item: u32) -> u32 {
        self.state.labels()[item as usize]
    }
}

/// The chance of proposing a group that holds this many of the peers.
fn chance(peers: u32, n_groups: usize) -> f64 {
    TO_ANY / n_groups as f64 + (1.0 - TO_NEW - TO_ANY) * f64::from(peers) / PEERS as f64
}
