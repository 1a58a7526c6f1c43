//! Moves that pay only if many nodes, or both ends of an edge, make them together.
//!
//! A mixture costs tens of nats however few nodes have it, so no node opens or closes one alone.

use crate::math::NEGLIGIBLE;
use crate::search::{Offer, Optimiser};
use crate::state::{Bundles, EndCounts, Members};
use std::cmp::Reverse;

/// The nats by which dealing out a group may lose and still be worth a sweep.
const HOPE: f64 = 60.0;
const HOPE_PER_BUNDLE: f64 = 0.5;

fn counts<'w, 'a>(optimiser: &'w Optimiser<'a>) -> &'w EndCounts<'a> {
    let Members::Ends(counts) = optimiser.state.members() else {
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
    fn begin(optimiser: &Optimiser, bundles: impl Iterator<Item = u32>) -> Self {
        let homes =
            bundles.map(|bundle| (bundle, optimiser.state.labels()[bundle as usize])).collect();
        Self { homes, length: optimiser.state.length() }
    }

    /// Keeps the moves if they paid and left a number of groups that is allowed.
    fn end(self, optimiser: &mut Optimiser) -> bool {
        let has_paid = optimiser.state.length() < self.length - NEGLIGIBLE;
        if has_paid && optimiser.range.contains(optimiser.state.n_groups()) {
            return true;
        }
        optimiser.put_back(self.homes.into_iter());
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
pub fn dissolve_mixtures(optimiser: &mut Optimiser) {
    let ends = counts(optimiser);
    let bundles = ends.bundles;
    let mixed = (0..bundles.n_nodes() as u32).filter(|&node| ends.is_mixed(node));
    let mut mixtures = gathered(mixed.map(|node| (ends.mixture_of(node), node)));
    mixtures.sort_by_key(|(_, nodes)| nodes.len());
    for (_, nodes) in mixtures {
        if optimiser.control.stopped() {
            return;
        }
        let trial = Trial::begin(optimiser, nodes.iter().flat_map(|&node| bundles.of(node)));
        while optimiser.state.length() >= trial.length - NEGLIGIBLE
            && counts(optimiser).is_mixed(nodes[0])
        {
            nodes.iter().for_each(|&node| give_up_a_group(optimiser, bundles, node));
        }
        trial.end(optimiser);
    }
}

/// Moves all of a node's ends in one of its smaller groups to another of its groups.
fn give_up_a_group(optimiser: &mut Optimiser, bundles: &Bundles, node: u32) {
    let labels = optimiser.state.labels();
    let mut held = gathered(bundles.of(node).map(|bundle| (labels[bundle as usize], bundle)));
    let shares = counts(optimiser).shares_of(node);
    held.sort_by_cached_key(|(group, _)| {
        shares.iter().filter(|share| share.group == *group).map(|share| share.ends).sum::<u32>()
    });
    let offer = |(from, items): &(u32, Vec<u32>)| {
        let largest = held.iter().rev().map(|&(to, _)| to).filter(|to| to != from).take(3);
        cheapest(optimiser, items, largest)
    };
    let offers = held.iter().take(2).map(offer).zip(&held);
    let moves = offers.filter_map(|(offer, (_, items))| Some((offer?, items)));
    if let Some(((_, to), items)) = moves.min_by(|a, b| a.0.0.total_cmp(&b.0.0)) {
        optimiser.shift(items, to);
    }
}

/// The change under the best move of `items` to one of `groups`, and that group.
fn cheapest(
    optimiser: &mut Optimiser,
    items: &[u32],
    groups: impl Iterator<Item = u32>,
) -> Option<(f64, u32)> {
    let (state, moving) = (&optimiser.state, &mut optimiser.proposer.moving);
    moving.load(state, items);
    groups.map(|to| (state.change(moving, to), to)).min_by(|a, b| a.0.total_cmp(&b.0))
}

/// Tries each group as a mixture of others, the smallest first. Its bundles are gathered by their
/// `keys` (by bin, say), and each of these pieces goes to the group that suits it best.
pub fn deal_out_groups(optimiser: &mut Optimiser, keys: &[u32]) {
    let mut groups = optimiser.groups();
    groups.sort_by_key(|&group| optimiser.state.size(group));
    let mut by_group = optimiser.state.by_group();
    for group in groups {
        if optimiser.control.stopped() {
            return;
        }
        let members = by_group.get(group).to_vec();
        let mut pieces = gathered(members.iter().map(|&bundle| (keys[bundle as usize], bundle)));
        pieces.sort_by_key(|(_, piece)| Reverse(piece.len()));
        let trial = Trial::begin(optimiser, members.iter().copied());
        // Halfway, the nodes are in the new groups without all their ends, which costs much.
        let links = members.iter().flat_map(|&bundle| optimiser.state.items.adjacency.row(bundle));
        let worst = trial.length + HOPE + links.map(|link| f64::from(link.weight)).sum::<f64>();
        let mut takers = Vec::new();
        for (_, piece) in &pieces {
            if optimiser.state.length() > worst {
                break;
            }
            let newcomer = optimiser.partner(piece, 0.0, None).filter(|to| !takers.contains(to));
            if let Some((_, to)) =
                cheapest(optimiser, piece, takers.iter().copied().chain(newcomer))
            {
                optimiser.shift(piece, to);
                takers.extend(newcomer.filter(|&newcomer| newcomer == to));
            }
        }
        if optimiser.state.length() < trial.length + HOPE + HOPE_PER_BUNDLE * members.len() as f64 {
            optimiser.settle_among(&members, Offer::Existing, 2);
        }
        if trial.end(optimiser) {
            by_group = optimiser.state.by_group();
        }
    }
}

/// Empties one of the two smallest groups, or makes the best merger, whatever it costs.
pub fn dissolve_a_group(optimiser: &mut Optimiser) {
    let mut groups = optimiser.groups();
    if groups.len() < 2 || optimiser.rng.bool() {
        return optimiser.merge_down_to(groups.len().max(2) - 1);
    }
    groups.sort_by_key(|&group| optimiser.state.size(group));
    let group = groups.remove(usize::from(optimiser.rng.u8(..3) == 0));
    optimiser.refresh_guide();
    for bundle in optimiser.items_in(&[group]) {
        if let Some(to) = optimiser.partner(&[bundle], 0.0, None) {
            optimiser.shift(&[bundle], to);
        }
    }
}

/// Offers both ends of each edge within a group another group that their nodes share.
pub fn move_edges(optimiser: &mut Optimiser) {
    let bundles = counts(optimiser).bundles;
    let mut shared = Vec::new();
    for edge in bundles.strands.iter().filter(|edge| edge.source != edge.target) {
        let (both, ends) = ([edge.source, edge.target], counts(optimiser));
        let [group, other] = both.map(|bundle| optimiser.state.labels()[bundle as usize]);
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
        if optimiser.control.stopped() {
            return;
        }
        if !shared.is_empty()
            && optimiser.state.size(group) > 2
            && let Some((change, to)) = cheapest(optimiser, &both, shared.iter().copied())
            && change < -NEGLIGIBLE
        {
            optimiser.shift(&both, to);
        }
    }
}
