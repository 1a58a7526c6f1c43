//! Whether a group is busier in one of two bins than its members' own comings and goings explain.
//!
//! The members are the units of evidence: a group's share of the later bin is set against their
//! scatter about it, as in a t-test.

use super::Patterns;
use crate::graph::n_labels;
use rustc_hash::FxHashMap;

/// The variance of a true shift, over that of the noise. Half the groups are taken to have one.
const SHIFT: f64 = 16.0;

/// Sums over a group's members, each with k ends in both bins and l in the later.
#[derive(Clone, Copy, Default)]
struct Sums {
    k: f64,
    l: f64,
    kk: f64,
    kl: f64,
    ll: f64,
    /// The ends whose edge stays within the group.
    inside: f64,
}

impl Patterns<'_> {
    /// For each group, the log-odds that its activity differs between the two bins.
    pub fn busy(&self, bins: [u32; 2]) -> Vec<f64> {
        let groups = self.pricing.groups();
        let mut sums = vec![Sums::default(); n_labels(groups)];
        let mut ends: FxHashMap<u32, [f64; 2]> = FxHashMap::default();
        for (later, bin) in bins.into_iter().enumerate() {
            for &edge in self.edges_by_bin.get(bin) {
                let edge = self.graph.edges[edge as usize];
                let (nodes, count) = ([edge.source, edge.target], f64::from(edge.count));
                nodes.iter().for_each(|&node| ends.entry(node).or_default()[later] += count);
                let [r, s] = nodes.map(|node| groups[node as usize] as usize);
                sums[r].inside += if r == s { 2.0 * count } else { 0.0 };
            }
        }
        for (node, [earlier, l]) in ends {
            let (sums, k) = (&mut sums[groups[node as usize] as usize], earlier + l);
            (sums.k, sums.l) = (sums.k + k, sums.l + l);
            (sums.kk, sums.kl, sums.ll) = (sums.kk + k * k, sums.kl + k * l, sums.ll + l * l);
        }
        let all = sums.iter().fold([0.0; 2], |[k, l], sums| [k + sums.k, l + sums.l]);
        sums.iter().map(|sums| sums.log_odds(all)).collect()
    }
}

impl Sums {
    fn log_odds(&self, [all_k, all_l]: [f64; 2]) -> f64 {
        let Self { k, l, kk, kl, ll, inside } = *self;
        let (usual, own, members) = (all_l / all_k, l / k, k * k / kk);
        if k == 0.0 || k == all_k || members <= 1.0 {
            return 0.0;
        }
        let by_chance = k * usual * (1.0 - usual);
        let scatter = (ll - 2.0 * own * kl + own * own * kk) * members / (members - 1.0);
        // An edge within the group counts twice, and a member who comes brings others' ends along.
        let echo = 1.0 + inside / k;
        let variance = echo * by_chance + echo * echo * (scatter - by_chance).max(0.0);
        let squared = (l - usual * k).powi(2) / variance;
        let explained = (members - 1.0) * libm::log1p(squared / (members - 1.0));
        let shifted = (explained * SHIFT / (1.0 + SHIFT) - libm::log1p(SHIFT)) / 2.0;
        shifted.max(0.0) + libm::log1p(libm::exp(-shifted.abs())) - std::f64::consts::LN_2
    }
}
