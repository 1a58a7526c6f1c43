//! Items that may well share a group, drawn from the edges alone.
//!
//! The draw does not look at the groups. So it is the same for a move and for its reverse, and
//! drops out of the Hastings ratio.

use crate::graph::Adjacency;
use crate::math::random::{Rng, pick};

/// Of 32 draws, one is any item, 15 are neighbours, and 16 are neighbours' neighbours.
/// The last find groups that link to each other and not within themselves.
#[inline]
pub fn peer(adjacency: &Adjacency, item: u32, rng: &mut Rng) -> u32 {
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
