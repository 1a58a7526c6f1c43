//! One mixture: a set of groups, the nodes that have just those, and their labelled degrees.

use super::memo::Resizings;
use crate::math::random::mix;
use crate::math::{bump, changed};
use crate::objective::degrees::Sequence;
use crate::objective::{Objective, Terms};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// Names a set of groups: the exclusive or of their `signature`s, so that a move updates it at
/// once. Two given sets share a name with a chance of 2⁻⁶⁴.
pub type Signature = u64;

#[inline]
pub fn signature(group: u32) -> Signature {
    mix(0, group.into())
}

/// A labelled degree: how many of a node's ends in one scope and on one side are in `group`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Share {
    /// Twice the scope, plus the side.
    pub place: u32,
    pub group: u32,
    pub ends: u32,
}

impl Share {
    #[inline]
    pub fn scope(&self) -> u32 {
        self.place / 2
    }
}

/// `by` more nodes of a mixture have this share. Lists of these are sorted, with each share once.
#[derive(Clone, Copy)]
pub struct ShareChange {
    pub mixture: Signature,
    pub share: Share,
    pub by: i32,
}

/// The degree sequences of a mixture's nodes, sorted by place and group.
#[derive(Clone, Default)]
pub struct Sequences {
    keys: Vec<(u32, u32)>,
    sums: Vec<Sequence>,
    ln_repeats: Vec<f64>,
}

impl Sequences {
    /// Where those of a scope stand.
    fn of_scope(&self, scope: u32) -> Range<usize> {
        let first = self.keys.partition_point(|key| key.0 / 2 < scope);
        first..first + self.keys[first..].iter().take_while(|key| key.0 / 2 == scope).count()
    }

    #[inline]
    fn cost(&self, objective: &Objective, scope: Range<usize>, size: u32) -> Terms {
        objective.sequences(&self.sums[scope.clone()], self.ln_repeats[scope].iter().sum(), size)
    }

    /// Enters that the nodes with a share went from one number to another.
    #[inline]
    fn recount(&mut self, share: Share, nodes: [u32; 2]) {
        let at = self.keys.binary_search(&(share.place, share.group)).unwrap_or_else(|at| {
            self.keys.insert(at, (share.place, share.group));
            self.sums.insert(at, Sequence::default());
            self.ln_repeats.insert(at, 0.0);
            at
        });
        self.ln_repeats[at] += self.sums[at].recount(share.ends, nodes);
    }
}

#[derive(Clone)]
pub struct Mixture {
    pub groups: Vec<u32>,
    pub size: u32,
    sequences: Sequences,
    histogram: FxHashMap<Share, u32>,
    resizings: Resizings,
}

impl Mixture {
    pub fn of(groups: Vec<u32>) -> Self {
        let (sequences, histogram) = Default::default();
        Self { groups, size: 0, sequences, histogram, resizings: Resizings::new(1) }
    }

    /// The cost of its degrees, if there were `size` nodes.
    pub fn degrees(&self, objective: &Objective, size: u32) -> Terms {
        let mut end = 0;
        let cost = |in_scope: &[(u32, u32)]| {
            end += in_scope.len();
            self.sequences.cost(objective, end - in_scope.len()..end, size)
        };
        self.sequences.keys.chunk_by(|a, b| a.0 / 2 == b.0 / 2).map(cost).sum()
    }

    /// The change in its cost when `by` nodes join, and the shares change.
    ///
    /// Reckoned in two parts: the size changes under the old degrees, and then the degrees change.
    pub fn change(
        &self,
        objective: &Objective,
        by: i32,
        changes: &[ShareChange],
        room: &mut Sequences,
    ) -> f64 {
        let size = changed(self.size, by);
        let resizing = || {
            self.degrees(objective, size).total() - self.degrees(objective, self.size).total()
                + objective.group(size, false).total()
                - objective.group(self.size, false).total()
        };
        let mut nats = if by == 0 { 0.0 } else { self.resizings.get_or(0, by, resizing) };
        for in_scope in changes.chunk_by(|a, b| a.share.scope() == b.share.scope()) {
            let old = self.sequences.of_scope(in_scope[0].share.scope());
            self.sequences.keys[old.clone()].clone_into(&mut room.keys);
            self.sequences.sums[old.clone()].clone_into(&mut room.sums);
            self.sequences.ln_repeats[old.clone()].clone_into(&mut room.ln_repeats);
            for change in in_scope {
                let had = self.histogram.get(&change.share).copied().unwrap_or(0);
                room.recount(change.share, [had, changed(had, change.by)]);
            }
            nats += room.cost(objective, 0..room.keys.len(), size).total()
                - self.sequences.cost(objective, old, size).total();
        }
        nats
    }

    pub fn apply(&mut self, by: i32, changes: &[ShareChange]) {
        self.size = changed(self.size, by);
        for change in changes {
            self.sequences
                .recount(change.share, bump(&mut self.histogram, change.share, change.by));
        }
        let Sequences { keys, sums, ln_repeats } = &mut self.sequences;
        while let Some(emptied) = sums.iter().rposition(|sequence| sequence.present == 0) {
            _ = (keys.remove(emptied), sums.remove(emptied), ln_repeats.remove(emptied));
        }
        self.resizings.forget(0);
    }
}
