//! A transfer: what moving a move of bundles means to their nodes, node by node and added up.

use super::bundles::Bundles;
use super::ends::EndCounts;
use super::mixture::{Sequences, Share, ShareChange, Signature, signature};
use crate::objective::Objective;

/// The ends that one node gives up in one place.
#[derive(Clone, Copy)]
struct Given {
    node: u32,
    place: u32,
    ends: u32,
}

/// A node after the move. It has the next `n_shares` of `Transfer::shares`.
pub struct Owner {
    pub node: u32,
    pub mixture: Signature,
    pub n_shares: usize,
}

/// The `ends` that move within one scope, and the nodes present there that `left` the old group
/// and `joined` the new one.
#[derive(Clone, Copy, Default)]
pub struct ScopeChange {
    pub scope: u32,
    pub ends: [u32; 2],
    pub left: u32,
    pub joined: u32,
}

/// A mixture gains `by` nodes. Its groups are those of `like`, but for the two of the move.
#[derive(Clone, Copy, Default)]
pub struct Resize {
    pub mixture: Signature,
    pub by: i32,
    pub like: Signature,
    pub lacks_from: bool,
    pub adds_to: bool,
}

/// Reusable, like the move that holds it. Its lists are sorted, with each key once.
#[derive(Default)]
pub struct Transfer {
    bundles: Vec<u32>,
    given: Vec<Given>,
    ties: Vec<u32>,
    tie_room: Vec<([u32; 2], u32)>,

    pub from: u32,
    pub to: u32,
    /// The change in the cost of the nodes' own degrees, and of parallel edges.
    pub own_change: f64,
    pub left: u32,
    pub joined: u32,
    pub owners: Vec<Owner>,
    pub shares: Vec<Share>,
    pub scopes: Vec<ScopeChange>,
    pub resizes: Vec<Resize>,
    pub share_changes: Vec<ShareChange>,

    /// Room for `EndCounts::change`.
    pub sequences: Sequences,
    pub nodes_by_len: Vec<u64>,
    pub holders: Vec<(u32, i32)>,
}

/// Sorts `list` by `key`, and lets `add` fold the entries that share one.
#[inline]
pub fn add_up<T, K: Ord>(list: &mut Vec<T>, key: impl Fn(&T) -> K, add: impl Fn(&mut T, &T)) {
    list.sort_unstable_by_key(&key);
    list.dedup_by(|entry, kept| {
        let is_same = key(entry) == key(kept);
        if is_same {
            add(kept, entry);
        }
        is_same
    });
}

impl Transfer {
    /// Takes up the bundles that are to move.
    pub fn load(&mut self, bundles: &Bundles, items: &[u32]) {
        self.bundles.clear();
        self.bundles.extend_from_slice(items);
        self.bundles.sort_unstable();
        self.given.clear();
        self.ties.clear();
        for &bundle in &self.bundles {
            let (node, before) = (bundles.owners[bundle as usize], self.given.len());
            let given = |Share { place, ends, .. }| Given { node, place, ends };
            self.given.extend(bundles.shares(bundle, 0).map(given));
            if self.given.len() == before {
                self.given.push(Given { node, place: 0, ends: 0 });
            }
            self.ties.extend(bundles.ties_of(bundle));
        }
        if items.len() > 1 {
            add_up(
                &mut self.given,
                |given| (given.node, given.place),
                |sum, more| sum.ends += more.ends,
            );
        }
        add_up(&mut self.ties, |&tie| tie, |_, _| ());
    }

    /// Works out the move of the loaded bundles to the slot `to`.
    pub fn plan(&mut self, counts: &EndCounts, labels: &[u32], to: u32) {
        (self.from, self.to) = (labels[self.bundles[0] as usize], to);
        (self.own_change, self.left, self.joined) = (0.0, 0, 0);
        self.owners.clear();
        self.shares.clear();
        self.scopes.clear();
        self.resizes.clear();
        self.share_changes.clear();
        let given = std::mem::take(&mut self.given);
        given.chunk_by(|a, b| a.node == b.node).for_each(|of_node| self.plan_node(counts, of_node));
        self.given = given;

        add_up(
            &mut self.scopes,
            |change| change.scope,
            |sum, more| {
                sum.ends = [sum.ends[0] + more.ends[0], sum.ends[1] + more.ends[1]];
                sum.left += more.left;
                sum.joined += more.joined;
            },
        );
        add_up(&mut self.resizes, |resize| resize.mixture, |sum, more| sum.by += more.by);
        add_up(
            &mut self.share_changes,
            |change| (change.mixture, change.share),
            |sum, more| sum.by += more.by,
        );

        let before = |bundle: u32| labels[bundle as usize];
        let after =
            |bundle| if self.bundles.binary_search(&bundle).is_ok() { to } else { before(bundle) };
        for &tie in &self.ties {
            self.own_change += counts.bundles.symmetries(tie, after, &mut self.tie_room).total()
                - counts.bundles.symmetries(tie, before, &mut self.tie_room).total();
        }
    }

    /// Roughly the time that the plan takes to make and to weigh, in links read.
    pub fn work(&self) -> u64 {
        (30 + 4 * self.shares.len() + 10 * (self.share_changes.len() + self.ties.len())) as u64
    }

    fn plan_node(&mut self, counts: &EndCounts, given: &[Given]) {
        let (node, objective) = (given[0].node, counts.objective);
        let (old, first) = (counts.shares_of(node), self.shares.len());
        self.move_shares(old, given, &objective);
        let new = &self.shares[first..];
        let leaves = !new.iter().any(|share| share.group == self.from);
        let joins = !old.iter().any(|share| share.group == self.to);
        let (left, joined) = (u32::from(leaves), u32::from(joins));
        self.left += left;
        self.joined += joined;
        if objective.counts_presence() && (leaves || joins) {
            let scopes = old.chunk_by(|a, b| a.place == b.place).map(|shares| shares[0].scope());
            let change = |scope| ScopeChange { scope, ends: [0; 2], left, joined };
            self.scopes.extend(scopes.map(change));
        }

        if old.is_empty() {
            // A node without edges still counts in n_r, which the only scope may depend on.
            self.scopes.push(ScopeChange::default());
        }

        let like = counts.mixture_of(node);
        let mixture = like
            ^ (u64::from(left) * signature(self.from))
            ^ (u64::from(joined) * signature(self.to));
        self.owners.push(Owner { node, mixture, n_shares: new.len() });
        if counts.bundles.penalty.is_some() {
            return;
        }
        self.resizes.push(Resize { mixture: like, by: -1, like, ..Resize::default() });
        self.resizes.push(Resize { mixture, by: 1, like, lacks_from: leaves, adds_to: joins });
        if objective.counts_degrees() {
            for (name, shares, others, by) in [(like, old, new, -1), (mixture, new, old, 1)] {
                let changed = shares
                    .iter()
                    .filter(|share| mixture != like || others.binary_search(share).is_err());
                let change = |&share| ShareChange { mixture: name, share, by };
                self.share_changes.extend(changed.map(change));
            }
        }
    }

    /// Appends the shares that a node has once it has `given`.
    fn move_shares(&mut self, old: &[Share], given: &[Given], objective: &Objective) {
        let mut given = given.iter().peekable();
        for in_place in old.chunk_by(|a, b| a.place == b.place) {
            let Some(&Given { place, ends, .. }) =
                given.next_if(|given| given.place == in_place[0].place)
            else {
                self.shares.extend_from_slice(in_place);
                continue;
            };
            let held = |group| {
                in_place.iter().find(|share| share.group == group).map_or(0, |share| share.ends)
            };
            let (in_from, in_to, first) = (held(self.from), held(self.to), self.shares.len());
            self.shares.extend(
                in_place.iter().filter(|share| share.group != self.from && share.group != self.to),
            );
            self.shares.push(Share { place, group: self.to, ends: in_to + ends });
            if in_from > ends {
                self.shares.push(Share { place, group: self.from, ends: in_from - ends });
            }
            self.shares[first..].sort_unstable();
            let both = |a, b| (objective.degree(a) + objective.degree(b)).total();
            self.own_change += both(in_from - ends, in_to + ends) - both(in_from, in_to);
            let mut change = ScopeChange { scope: place / 2, ..ScopeChange::default() };
            change.ends[place as usize % 2] = ends;
            self.scopes.push(change);
        }
    }
}

impl Resize {
    /// The groups of the mixture, given those of `like`.
    pub fn groups(&self, like: &[u32], [from, to]: [u32; 2]) -> impl Iterator<Item = u32> {
        let kept = like.iter().copied().filter(move |&group| !(self.lacks_from && group == from));
        kept.chain(self.adds_to.then_some(to))
    }
}

/// Each of `resizes` with its own run of `changes`.
pub fn by_mixture<'t>(
    resizes: &'t [Resize],
    mut changes: &'t [ShareChange],
) -> impl Iterator<Item = (&'t Resize, &'t [ShareChange])> {
    resizes.iter().map(move |resize| {
        let own;
        (own, changes) =
            changes.split_at(changes.partition_point(|change| change.mixture == resize.mixture));
        (resize, own)
    })
}
