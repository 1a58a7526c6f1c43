//! What the groups hold of their nodes when each edge end has a group of its own.

use super::bundles::Bundles;
use super::mixture::{Mixture, Share, ShareChange, Signature, signature};
use super::rows::Rows;
use super::transfer::{ScopeChange, Transfer, add_up, by_mixture};
use crate::math::{bump, changed, ln_factorial};
use crate::objective::degrees::Sequence;
use crate::objective::{Objective, Terms};
use rustc_hash::FxHashMap;

/// Where the partition term stands in `Terms`.
const PARTITION: usize = 1;

#[derive(Clone, Copy)]
struct Node {
    mixture: Signature,
    /// Its shares in `EndCounts::shares`, where there is room for as many as it can have.
    start: u32,
    n_shares: u32,
}

#[derive(Clone)]
pub struct EndCounts<'a> {
    pub objective: Objective,
    pub bundles: &'a Bundles,
    nodes: Vec<Node>,
    shares: Vec<Share>,
    /// By (group, 0, scope). The nodes present are counted only where the edges term needs them.
    cells: Rows<[Sequence; 2]>,
    /// n_r: the nodes whose mixture holds each group.
    sizes: Vec<u32>,
    n_memberships: u32,
    /// These three stay empty under a penalty.
    mixtures: FxHashMap<Signature, Mixture>,
    /// How many mixtures hold each group.
    holders: Vec<u32>,
    nodes_by_len: Vec<u64>,
    /// Stands for every mixture that no node has.
    unheard_of: Mixture,
}

impl<'a> EndCounts<'a> {
    pub fn new(objective: Objective, bundles: &'a Bundles, labels: &[u32], n_slots: usize) -> Self {
        let n_entries = bundles.degrees.n_entries();
        let mut counts = Self {
            objective,
            bundles,
            nodes: Vec::with_capacity(bundles.n_nodes()),
            shares: Vec::with_capacity(n_entries),
            cells: Rows::new([n_slots, 1, bundles.degrees.n_scopes], n_entries),
            sizes: vec![0; n_slots],
            n_memberships: 0,
            mixtures: FxHashMap::default(),
            holders: vec![0; n_slots],
            nodes_by_len: vec![0; 2],
            unheard_of: Mixture::of(Vec::new()),
        };
        let (mut groups, mut shares, mut changes) = (Vec::new(), Vec::new(), Vec::new());
        for node in 0..bundles.n_nodes() as u32 {
            groups.clear();
            shares.clear();
            for bundle in bundles.of(node) {
                groups.push(labels[bundle as usize]);
                shares.extend(bundles.shares(bundle, labels[bundle as usize]));
            }
            let (start, room) = (counts.shares.len(), shares.len());
            add_up(&mut groups, |&group| group, |_, _| ());
            add_up(
                &mut shares,
                |share| (share.place, share.group),
                |sum, more| sum.ends += more.ends,
            );
            let mixture = groups.iter().fold(0, |name, &group| name ^ signature(group));
            counts.nodes.push(Node { mixture, start: start as u32, n_shares: shares.len() as u32 });
            counts.shares.extend_from_slice(&shares);
            counts.shares.resize(start + room, Share::default());
            counts.enter_groups(&groups, &shares);
            if bundles.penalty.is_none() {
                changes.clear();
                if objective.counts_degrees() {
                    let change = |&share| ShareChange { mixture, share, by: 1 };
                    changes.extend(shares.iter().map(change));
                }
                counts.open(mixture, |_| groups.clone());
                counts.resize(mixture, 1, &changes);
            }
        }
        counts
    }

    fn enter_groups(&mut self, groups: &[u32], shares: &[Share]) {
        self.n_memberships += groups.len() as u32;
        groups.iter().for_each(|&group| self.sizes[group as usize] += 1);
        for share in shares {
            self.cells.row_mut(share.group).update(0, share.scope(), |mut cell| {
                cell[share.place as usize % 2].ends += share.ends;
                cell
            });
        }
        if self.objective.counts_presence() {
            for in_scope in shares.chunk_by(|a, b| a.place == b.place) {
                let joins =
                    ScopeChange { scope: in_scope[0].scope(), joined: 1, ..ScopeChange::default() };
                for &group in groups {
                    self.cells
                        .row_mut(group)
                        .update(0, joins.scope, |cell| after(cell, &joins, true));
                }
            }
        }
    }

    /// A node's labelled degrees, sorted.
    #[inline]
    pub fn shares_of(&self, node: u32) -> &[Share] {
        let Node { start, n_shares, .. } = self.nodes[node as usize];
        &self.shares[start as usize..][..n_shares as usize]
    }

    #[inline]
    pub fn mixture_of(&self, node: u32) -> Signature {
        self.nodes[node as usize].mixture
    }

    /// Whether a node has several groups.
    #[inline]
    pub fn is_mixed(&self, node: u32) -> bool {
        let first = self.shares_of(node).first();
        first.is_some_and(|share| signature(share.group) != self.mixture_of(node))
    }

    /// The groups on the ends of the node that owns `bundle`, most of them several times.
    #[inline]
    pub fn groups_beside(&self, bundle: u32) -> impl Iterator<Item = u32> + '_ {
        self.shares_of(self.bundles.owners[bundle as usize]).iter().map(|share| share.group)
    }

    /// The part of the length that depends on the setting, under each of `objectives`.
    pub fn under(&self, objectives: impl Iterator<Item = Objective>) -> Vec<Terms> {
        let mut nodes_by_degree = FxHashMap::default();
        for share in (0..self.nodes.len() as u32).flat_map(|node| self.shares_of(node)) {
            bump(&mut nodes_by_degree, share.ends, 1);
        }
        let under = |objective: Objective| {
            let of_nodes =
                nodes_by_degree.iter().map(|(&k, &n)| objective.degree(k).times(n.into()));
            let mut terms = objective.once() + of_nodes.sum();
            self.add_cells(&objective, &mut terms);
            terms + self.mixtures.values().map(|m| m.degrees(&objective, m.size)).sum()
        };
        objectives.map(under).collect()
    }

    fn add_cells(&self, objective: &Objective, terms: &mut Terms) {
        for (group, (&size, &holders)) in (0..).zip(self.sizes.iter().zip(&self.holders)) {
            self.cells
                .for_each(group, |_, _, cell| *terms += objective.group_ends(cell, size, holders));
        }
    }

    pub fn add_terms(&self, labels: &[u32], n_groups: u32, terms: &mut Terms) {
        let (objective, room) = (&self.objective, &mut Vec::new());
        for tie in 0..self.bundles.n_ties() {
            *terms += self.bundles.symmetries(tie, |bundle| labels[bundle as usize], room);
        }
        let shares = (0..self.nodes.len() as u32).flat_map(|node| self.shares_of(node));
        *terms += shares.map(|share| objective.degree(share.ends)).sum();
        *terms += objective.once();
        self.add_cells(objective, terms);
        if let Some(penalty) = self.bundles.penalty {
            *terms += self.penalties(penalty, self.n_memberships, &self.sizes);
            return;
        }
        *terms += objective.mixtures(&self.nodes_by_len, n_groups);
        for mixture in self.mixtures.values() {
            *terms +=
                objective.group(mixture.size, false) + mixture.degrees(objective, mixture.size);
        }
    }

    /// The stand-in for the priors: each (node, group) pays the penalty, and is dealt to its group.
    fn penalties(&self, penalty: f64, n_memberships: u32, sizes: &[u32]) -> Terms {
        let mut terms: Terms = sizes.iter().map(|&size| self.objective.group(size, false)).sum();
        terms.0[PARTITION] +=
            penalty * f64::from(n_memberships) + ln_factorial(n_memberships.into());
        terms
    }

    /// The change under a planned transfer, which takes B from `n_groups[0]` to `n_groups[1]`.
    pub fn change(&self, transfer: &mut Transfer, n_groups: [u32; 2]) -> f64 {
        let Transfer { from, to, left, joined, .. } = *transfer;
        let sizes = [from, to].map(|group| self.sizes[group as usize]);
        let new_sizes = [sizes[0] - left, sizes[1] + joined];
        transfer.holders.clear();
        let mut nats = transfer.own_change;
        nats += match self.bundles.penalty {
            Some(penalty) => {
                self.penalties(penalty, self.n_memberships + joined - left, &new_sizes).total()
                    - self.penalties(penalty, self.n_memberships, &sizes).total()
            }
            None => self.mixtures_change(transfer, n_groups),
        };

        // In two parts: the holders change under the old cells, and then the cells change.
        let objective = &self.objective;
        let mut holders = [from, to].map(|group| self.holders[group as usize]);
        for &(group, by) in transfer.holders.iter().filter(|change| change.1 != 0) {
            let old = self.holders[group as usize];
            let new = changed(old, by);
            self.cells.for_each(group, |_, _, cell| {
                let cost =
                    |holders| objective.group_ends(cell, self.sizes[group as usize], holders);
                nats += cost(new).total() - cost(old).total();
            });
            if group == from || group == to {
                holders[usize::from(group == to)] = new;
            }
        }
        for (end, group) in [from, to].into_iter().enumerate() {
            let cost = |cell, size| objective.group_ends(cell, size, holders[end]).total();
            // The scopes that the move does not reach may yet depend on the size.
            let is_sized = objective.counts_degrees() && !objective.counts_histograms();
            if is_sized && new_sizes[end] != sizes[end] {
                self.cells.for_each(group, |_, scope, cell| {
                    if transfer.scopes.binary_search_by_key(&scope, |change| change.scope).is_err()
                    {
                        nats += cost(cell, new_sizes[end]) - cost(cell, sizes[end]);
                    }
                });
            }
            for change in &transfer.scopes {
                let old = self.cells.get(group, 0, change.scope);
                nats += cost(after(old, change, end == 1), new_sizes[end]) - cost(old, sizes[end]);
            }
        }
        nats
    }

    /// Also lists in `transfer.holders` the groups of the mixtures that appear and vanish.
    fn mixtures_change(&self, transfer: &mut Transfer, n_groups: [u32; 2]) -> f64 {
        let Transfer { resizes, share_changes, sequences, nodes_by_len, holders, .. } = transfer;
        let (objective, ends) = (&self.objective, [transfer.from, transfer.to]);
        let mut nats = 0.0;
        nodes_by_len.clone_from(&self.nodes_by_len);
        nodes_by_len.push(0);
        for (resize, changes) in by_mixture(resizes, share_changes) {
            let mixture = self.mixtures.get(&resize.mixture).unwrap_or(&self.unheard_of);
            nats += mixture.change(objective, resize.by, changes, sequences);
            let (mut len, before) = (mixture.groups.len(), holders.len());
            if mixture.size == 0 {
                let groups = resize.groups(&self.mixtures[&resize.like].groups, ends);
                holders.extend(groups.map(|group| (group, 1)));
                len = holders.len() - before;
            } else if changed(mixture.size, resize.by) == 0 {
                holders.extend(mixture.groups.iter().map(|&group| (group, -1)));
            }
            nodes_by_len[len] = changed(nodes_by_len[len] as u32, resize.by).into();
        }
        add_up(holders, |change| change.0, |sum, more| sum.1 += more.1);
        if n_groups[0] != n_groups[1] || !nodes_by_len.starts_with(&self.nodes_by_len) {
            nats += objective.mixtures(nodes_by_len, n_groups[1]).total()
                - objective.mixtures(&self.nodes_by_len, n_groups[0]).total();
        }
        nats
    }

    pub fn apply(&mut self, transfer: &Transfer) {
        let Transfer { from, to, left, joined, .. } = *transfer;
        self.sizes[from as usize] -= left;
        self.sizes[to as usize] += joined;
        self.n_memberships = self.n_memberships + joined - left;
        for change in &transfer.scopes {
            self.cells.row_mut(from).update(0, change.scope, |cell| after(cell, change, false));
            self.cells.row_mut(to).update(0, change.scope, |cell| after(cell, change, true));
        }
        let mut rest = &transfer.shares[..];
        for owner in &transfer.owners {
            let (node, shares) = (&mut self.nodes[owner.node as usize], &rest[..owner.n_shares]);
            (node.mixture, node.n_shares) = (owner.mixture, shares.len() as u32);
            self.shares[node.start as usize..][..shares.len()].copy_from_slice(shares);
            rest = &rest[shares.len()..];
        }
        // New mixtures first: they take their groups from ones that may be about to vanish.
        for resize in &transfer.resizes {
            self.open(resize.mixture, |counts| {
                resize.groups(&counts.mixtures[&resize.like].groups, [from, to]).collect()
            });
        }
        for (resize, changes) in by_mixture(&transfer.resizes, &transfer.share_changes) {
            self.resize(resize.mixture, resize.by, changes);
        }
    }

    /// Sees to it that the mixture of this name exists.
    fn open(&mut self, name: Signature, groups: impl FnOnce(&Self) -> Vec<u32>) {
        if !self.mixtures.contains_key(&name) {
            let groups = groups(self);
            groups.iter().for_each(|&group| self.holders[group as usize] += 1);
            self.nodes_by_len.resize(self.nodes_by_len.len().max(groups.len() + 1), 0);
            self.mixtures.insert(name, Mixture::of(groups));
        }
    }

    fn resize(&mut self, name: Signature, by: i32, changes: &[ShareChange]) {
        let mixture = self.mixtures.get_mut(&name).expect("it was opened");
        mixture.apply(by, changes);
        let nodes = &mut self.nodes_by_len[mixture.groups.len()];
        *nodes = changed(*nodes as u32, by).into();
        if mixture.size == 0 {
            mixture.groups.iter().for_each(|&group| self.holders[group as usize] -= 1);
            self.mixtures.remove(&name);
        }
    }
}

/// The cell of the group that `gains` by a change, or of the one that loses.
#[inline]
fn after([out, inward]: [Sequence; 2], change: &ScopeChange, gains: bool) -> [Sequence; 2] {
    let (sign, nodes) = if gains { (1, change.joined) } else { (-1, change.left) };
    let moved = |count, by: u32| changed(count, sign * i64::from(by));
    [
        Sequence { ends: moved(out.ends, change.ends[0]), present: moved(out.present, nodes) },
        Sequence { ends: moved(inward.ends, change.ends[1]), present: 0 },
    ]
}
