//! The groups that the chains met in their burn-in, and the moves that these suggest.
//!
//! The edges say only which items may belong together; earlier draws say which did. A move that is
//! drawn from them is accepted more often, and an item that never moved costs next to
//! nothing. The memory is fixed once the burn-in ends, so it cannot bias the draws that are kept.

use super::hastings;
use super::walk::Walk;
use crate::graph::{Buckets, n_labels};
use crate::math::ln;
use crate::math::random::{Rng, pick};

/// The fewest and the most groupings that are kept, and the most labels in all beyond the fewest.
const KEPT: [usize; 3] = [4, 32, 1 << 23];
/// The mates of one move. The first proposes; all are counted to price it and its reverse.
const MATES: u64 = 8;

struct Grouping {
    labels: Vec<u32>,
    members: Buckets,
}

pub struct Memory(Vec<Grouping>);

impl Memory {
    pub const EMPTY: &'static Self = &Self(Vec::new());

    /// Keeps some of `groupings`, evenly spaced.
    pub fn new(groupings: &[&[u32]]) -> Self {
        let [fewest, most, most_labels] = KEPT;
        let n_items = groupings.first().map_or(1, |labels| labels.len());
        let n_kept = (most_labels / n_items).clamp(fewest, most).min(groupings.len());
        let keep = |index: usize| {
            let labels = groupings[index * groupings.len() / n_kept];
            Grouping { labels: labels.to_vec(), members: Buckets::new(labels, n_labels(labels)) }
        };
        Self((0..n_kept).map(keep).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// An item that once shared a group with this one, or itself.
    #[inline]
    pub fn mate_of(&self, item: u32, rng: &mut Rng) -> u32 {
        let Grouping { labels, members } = &self.0[rng.u32(..self.0.len() as u32) as usize];
        pick(rng, members.get(labels[item as usize]))
    }

    /// One of the groupings in which the anchors were apart, if there is any.
    pub fn parting(&self, anchors: [u32; 2], rng: &mut Rng) -> Option<&[u32]> {
        let parts = |labels: &&[u32]| labels[anchors[0] as usize] != labels[anchors[1] as usize];
        let found: Vec<&[u32]> = self.0.iter().map(|each| &each.labels[..]).filter(parts).collect();
        (!found.is_empty()).then(|| pick(rng, &found))
    }
}

impl Walk<'_> {
    /// Offers an item the group of a former mate. No group comes or goes.
    pub fn recall(&mut self, item: u32) {
        let mate = self.memory.mate_of(item, &mut self.rng);
        let (from, to) = (self.group_of(item), self.group_of(mate));
        if from == to || self.state.size(from) == 1 {
            return;
        }
        self.moving.load_item(&self.state, item);
        let change = self.state.change(&mut self.moving, to);
        let margin = -change - self.threshold();
        if margin + ln(MATES) < 0.0 {
            return;
        }
        let (mut forth, mut back) = (1, 0);
        for _ in 1..MATES {
            let mate = self.memory.mate_of(item, &mut self.rng);
            forth += u64::from(self.group_of(mate) == to);
            back += u64::from(self.group_of(mate) == from && mate != item);
        }
        if back > 0 && margin + hastings(ln(back) - ln(forth)) > 0.0 {
            self.state.apply(&mut self.moving, to, change);
        }
    }
}
