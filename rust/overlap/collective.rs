//! Moves that pay only if many nodes, or both ends of an edge, make them together.
//!
//! A mixture costs tens of nats however few nodes have it, so no node opens or closes one alone.

use crate::search::{NEGLIGIBLE, Offer, Walker};
use crate::state::{Bundles, EndCounts, Members};
use std::cmp::Reverse;

/// The nats by which dealing out a group may lose and still be worth a sweep.
const HOPE: f64 = 60.0;
const HOPE_PER_BUNDLE: f64 = 0.5;

fn counts<'w, 'a>(walker: &'w Walker<'a>) -> &'w EndCounts<'a> {
    let Members::Ends(counts) = walker.state.members() else {
        unreachable!("the items are bundles")
    };
    counts
}

/// Some bundles and the groups that they had, to go back to if a trial fails.
struct Trial {
    homes: Vec<(u32, u32)>,
    length: f64,
}

impl Trial {
    fn begin(walker: &Walker, bundles: impl Iterator<Item = u32>) -> Self {
        let homes =
            bundles.map(|bundle| (bundle, walker.state.labels()[bundle as usize])).collect();
        Self { homes, length: walker.state.length() }
    }

    /// Keeps the moves if they paid and left a number of groups that is allowed.
    fn end(self, walker: &mut Walker) -> bool {
        let has_paid = walker.state.length() < self.length - NEGLIGIBLE;
        if has_paid && walker.range.contains(walker.state.n_groups()) {
            return true;
        }
        walker.put_back(self.homes.into_iter());
        false
    }
}

/// Each key with its members, both ascending.
fn gathered<K: Ord + Copy>(pairs: impl Iterator<Item = (K, u32)>) -> Vec<(K, Vec<u32>)> {
    let mut pairs: Vec<_> = pairs.collect();
    pairs.sort_unstable();
    let members = |alike: &[(K, u32)]| (alike[0].0, alike.iter().map(|pair| pair.1).collect());
    pairs.chunk_by(|a, b| a.0 == b.0).map(members).collect()
}

/// Tries to do without each mixture, the rarest first: all its nodes give up a group, or more.
pub fn dissolve_mixtures(walker: &mut Walker) {
    let ends = counts(walker);
    let bundles = ends.bundles;
    let mixed = (0..bundles.n_nodes() as u32).filter(|&node| ends.is_mixed(node));
    let mut mixtures = gathered(mixed.map(|node| (ends.mixture_of(node), node)));
    mixtures.sort_by_key(|(_, nodes)| nodes.len());
    for (_, nodes) in mixtures {
        if walker.control.stopped() {
            return;
        }
        let trial = Trial::begin(walker, nodes.iter().flat_map(|&node| bundles.of(node)));
        while walker.state.length() >= trial.length - NEGLIGIBLE
            && counts(walker).is_mixed(nodes[0])
        {
            nodes.iter().for_each(|&node| give_up_a_group(walker, bundles, node));
        }
        trial.end(walker);
    }
}

/// Moves all of a node's ends in one of its smaller groups to another of its groups.
fn give_up_a_group(walker: &mut Walker, bundles: &Bundles, node: u32) {
    let labels = walker.state.labels();
    let mut held = gathered(bundles.of(node).map(|bundle| (labels[bundle as usize], bundle)));
    let shares = counts(walker).shares_of(node);
    held.sort_by_cached_key(|(group, _)| {
        shares.iter().filter(|share| share.group == *group).map(|share| share.ends).sum::<u32>()
    });
    let offer = |(from, items): &(u32, Vec<u32>)| {
        let largest = held.iter().rev().map(|&(to, _)| to).filter(|to| to != from).take(3);
        cheapest(walker, items, largest)
    };
    let offers = held.iter().take(2).map(offer).zip(&held);
    let moves = offers.filter_map(|(offer, (_, items))| Some((offer?, items)));
    if let Some(((_, to), items)) = moves.min_by(|a, b| a.0.0.total_cmp(&b.0.0)) {
        walker.shift(items, to);
    }
}

/// The change under the best move of `items` to one of `groups`, and that group.
fn cheapest(
    walker: &mut Walker,
    items: &[u32],
    groups: impl Iterator<Item = u32>,
) -> Option<(f64, u32)> {
    let (state, parcel) = (&walker.state, &mut walker.scout.parcel);
    parcel.load(state, items);
    groups.map(|to| (state.change(parcel, to), to)).min_by(|a, b| a.0.total_cmp(&b.0))
}

/// Tries each group as a mixture of others, the smallest first. Its bundles are gathered by their
/// `keys` (by bin, say), and each of these pieces goes to the group that suits it best.
pub fn deal_out_groups(walker: &mut Walker, keys: &[u32]) {
    let mut groups = walker.groups();
    groups.sort_by_key(|&group| walker.state.size(group));
    let mut by_group = walker.state.by_group();
    for group in groups {
        if walker.control.stopped() {
            return;
        }
        let members = by_group.get(group).to_vec();
        let mut pieces = gathered(members.iter().map(|&bundle| (keys[bundle as usize], bundle)));
        pieces.sort_by_key(|(_, piece)| Reverse(piece.len()));
        let trial = Trial::begin(walker, members.iter().copied());
        // Halfway, the nodes are in the new groups without all their ends, which costs much.
        let links = members.iter().flat_map(|&bundle| walker.state.items.adjacency.row(bundle));
        let worst = trial.length + HOPE + links.map(|link| f64::from(link.weight)).sum::<f64>();
        let mut takers = Vec::new();
        for (_, piece) in &pieces {
            if walker.state.length() > worst {
                break;
            }
            let newcomer = walker.partner(piece, 0.0, None).filter(|to| !takers.contains(to));
            if let Some((_, to)) = cheapest(walker, piece, takers.iter().copied().chain(newcomer)) {
                walker.shift(piece, to);
                takers.extend(newcomer.filter(|&newcomer| newcomer == to));
            }
        }
        if walker.state.length() < trial.length + HOPE + HOPE_PER_BUNDLE * members.len() as f64 {
            walker.settle_among(&members, Offer::Existing, 2);
        }
        if trial.end(walker) {
            by_group = walker.state.by_group();
        }
    }
}

/// Offers both ends of each edge within a group another group that their nodes share.
pub fn move_edges(walker: &mut Walker) {
    let bundles = counts(walker).bundles;
    let mut shared = Vec::new();
    for edge in bundles.strands.iter().filter(|edge| edge.source != edge.target) {
        let (both, ends) = ([edge.source, edge.target], counts(walker));
        let [group, other] = both.map(|bundle| walker.state.labels()[bundle as usize]);
        if group != other
            || !both.iter().all(|&bundle| ends.is_mixed(bundles.owners[bundle as usize]))
        {
            continue;
        }
        shared.clear();
        shared.extend(ends.groups_beside(both[0]).filter(|&to| to != group));
        shared.sort_unstable();
        shared.dedup();
        shared.retain(|&to| ends.groups_beside(both[1]).any(|group| group == to));
        if walker.control.stopped() {
            return;
        }
        if !shared.is_empty()
            && walker.state.size(group) > 2
            && let Some((change, to)) = cheapest(walker, &both, shared.iter().copied())
            && change < -NEGLIGIBLE
        {
            walker.shift(&both, to);
        }
    }
}
