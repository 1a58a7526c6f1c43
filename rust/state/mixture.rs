//! One mixture: a set of groups, the nodes that have just those, and their labelled degrees.

use super::memo::Resizings;
use crate::math::ln_factorial;
use crate::math::random::mix;
use crate::objective::{degrees, partition};
use rustc_hash::FxHashMap;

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

/// The degrees of a mixture's nodes in one place and group, whose sum is `total.ends`.
#[derive(Clone, Copy)]
pub struct Sequence {
    total: Share,
    present: u32,
    ln_repeats: f64,
}

#[derive(Clone)]
pub struct Mixture {
    pub groups: Vec<u32>,
    pub size: u32,
    /// Sorted by place and group.
    sequences: Vec<Sequence>,
    histogram: FxHashMap<Share, u32>,
    resizings: Resizings,
}

impl Mixture {
    pub fn of(groups: Vec<u32>) -> Self {
        let resizings = Resizings::new(1);
        Self { groups, size: 0, sequences: Vec::new(), histogram: FxHashMap::default(), resizings }
    }

    /// The share of the degrees term, if there were `size` nodes.
    pub fn degrees(&self, paper_priors: bool, size: u32) -> f64 {
        let scopes = self.sequences.chunk_by(|a, b| a.total.scope() == b.total.scope());
        scopes.map(|in_scope| cost(paper_priors, in_scope, size)).sum()
    }

    /// The change in the partition and degrees terms when `by` nodes join, and the shares change.
    ///
    /// Reckoned in two parts: the size changes under the old degrees, and then the degrees change.
    pub fn change(
        &self,
        paper_priors: bool,
        by: i32,
        changes: &[ShareChange],
        room: &mut Vec<Sequence>,
    ) -> f64 {
        let size = self.size.wrapping_add_signed(by);
        let resizing = || {
            self.degrees(paper_priors, size) - self.degrees(paper_priors, self.size)
                + partition::group(size)
                - partition::group(self.size)
        };
        let mut nats = if by == 0 { 0.0 } else { self.resizings.get_or(0, by, resizing) };
        let mut rest = &self.sequences[..];
        for in_scope in changes.chunk_by(|a, b| a.share.scope() == b.share.scope()) {
            let scope = in_scope[0].share.scope();
            rest = &rest[rest.partition_point(|sequence| sequence.total.scope() < scope)..];
            let old = &rest[..rest.iter().take_while(|old| old.total.scope() == scope).count()];
            room.clear();
            room.extend_from_slice(old);
            for change in in_scope {
                revise(room, change, self.histogram.get(&change.share).copied().unwrap_or(0));
            }
            nats += cost(paper_priors, room, size) - cost(paper_priors, old, size);
        }
        nats
    }

    pub fn apply(&mut self, by: i32, changes: &[ShareChange]) {
        self.size = self.size.wrapping_add_signed(by);
        for change in changes {
            let nodes = self.histogram.entry(change.share).or_default();
            revise(&mut self.sequences, change, *nodes);
            *nodes = nodes.wrapping_add_signed(change.by);
            if *nodes == 0 {
                self.histogram.remove(&change.share);
            }
        }
        if changes.iter().any(|change| change.by < 0) {
            self.sequences.retain(|sequence| sequence.present > 0);
        }
        self.resizings.forget(0);
    }
}

/// Enters the change of a share that `nodes` nodes had.
#[inline]
fn revise(sequences: &mut Vec<Sequence>, &ShareChange { share, by, .. }: &ShareChange, nodes: u32) {
    let key = |share: &Share| (share.place, share.group);
    let found = sequences.binary_search_by_key(&key(&share), |sequence| key(&sequence.total));
    let at = found.unwrap_or_else(|at| {
        let total = Share { ends: 0, ..share };
        sequences.insert(at, Sequence { total, present: 0, ln_repeats: 0.0 });
        at
    });
    let sequence = &mut sequences[at];
    sequence.total.ends = sequence.total.ends.wrapping_add(share.ends.wrapping_mul(by as u32));
    sequence.present = sequence.present.wrapping_add_signed(by);
    sequence.ln_repeats +=
        ln_factorial(nodes.wrapping_add_signed(by).into()) - ln_factorial(nodes.into());
}

#[inline]
fn cost(paper_priors: bool, in_scope: &[Sequence], size: u32) -> f64 {
    let ln_repeats = in_scope.iter().map(|sequence| sequence.ln_repeats).sum();
    let sums = in_scope.iter().map(|sequence| (sequence.total.ends, sequence.present));
    degrees::sequences(paper_priors, sums, ln_repeats, size)
}
