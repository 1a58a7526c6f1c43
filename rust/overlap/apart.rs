//! A start that owes nothing to the plain fit: each span of bins is fitted by itself, and the
//! groups of the spans are then matched by the nodes that they share.

use super::bundling::Setting;
use super::labelling::{Labelling, Strand};
use crate::control::Control;
use crate::graph::{Edge, Multigraph, n_labels};
use crate::math::random::mix;
use crate::search::{Options, search};
use crate::state::Items;
use rustc_hash::FxHashMap;

const NONE: u32 = u32::MAX;

/// The labelling, with the bins gathered into `n_spans` runs. It has no hierarchy.
pub fn fit_apart(
    setting: &Setting,
    n_spans: usize,
    options: &Options,
    control: &Control,
) -> Labelling {
    let Setting { graph, bin_of_layer, .. } = *setting;
    let n_bins = n_labels(bin_of_layer);
    let span_of = |edge: &Edge| bin_of_layer[edge.layer as usize] as usize * n_spans / n_bins;
    let (mut latest, mut n_groups, mut strands) = (vec![NONE; graph.n_nodes], 0, Vec::new());
    for span in 0..n_spans {
        let edges: Vec<Edge> =
            graph.edges.iter().copied().filter(|edge| span_of(edge) == span).collect();
        let options = Options { seed: mix(options.seed, span as u64), ..*options };
        let (nodes, groups) = fit_span(setting, &edges, &options, control);
        let earlier: Vec<u32> = nodes.iter().map(|&node| latest[node as usize]).collect();
        let names = matched(&groups, &earlier, &mut n_groups);
        for (&node, &group) in nodes.iter().zip(&groups) {
            latest[node as usize] = names[group as usize];
        }
        let groups = |edge: Edge| [edge.source, edge.target].map(|node| latest[node as usize]);
        strands.extend(edges.iter().map(|&edge| Strand { edge, groups: groups(edge) }));
    }
    latest.iter_mut().filter(|group| **group == NONE).for_each(|group| *group = 0);
    Labelling::new(strands, vec![latest], graph.directed)
}

/// The nodes of `edges`, and their plain groups.
fn fit_span(
    setting: &Setting,
    edges: &[Edge],
    options: &Options,
    control: &Control,
) -> (Vec<u32>, Vec<u32>) {
    let distinct = |mut all: Vec<u32>| {
        all.sort_unstable();
        all.dedup();
        all
    };
    let bin_of = |edge: &Edge| setting.bin_of_layer[edge.layer as usize];
    let nodes = distinct(edges.iter().flat_map(|edge| [edge.source, edge.target]).collect());
    let bins = distinct(edges.iter().map(bin_of).collect());
    let number = |among: &[u32], wanted: u32| among.partition_point(|&other| other < wanted) as u32;
    let renumbered: Vec<Edge> = (edges.iter())
        .map(|edge| Edge {
            source: number(&nodes, edge.source),
            target: number(&nodes, edge.target),
            layer: number(&bins, bin_of(edge)),
            count: edge.count,
        })
        .collect();
    let graph =
        Multigraph::new(nodes.len(), bins.len(), setting.graph.directed, renumbered.into_iter());
    let apart: Vec<u32> = (0..bins.len() as u32).collect();
    let items = Items::nodes(&graph, setting.objective, &apart);
    (nodes, search(&items, None, options, control).swap_remove(0))
}

/// A name for each group: the `earlier` group of half its nodes, unless a closer match has taken
/// that, or else a new one.
fn matched(groups: &[u32], earlier: &[u32], n_names: &mut u32) -> Vec<u32> {
    let mut sizes = vec![0; n_labels(groups)];
    let mut shared: FxHashMap<(u32, u32), u32> = FxHashMap::default();
    for (&group, &name) in groups.iter().zip(earlier) {
        sizes[group as usize] += 1;
        *shared.entry((group, name)).or_default() += u32::from(name != NONE);
    }
    let mut matches: Vec<_> = shared.into_iter().map(|(pair, nodes)| (nodes, pair)).collect();
    matches.sort_unstable();
    let (mut names, mut is_taken) = (vec![NONE; sizes.len()], vec![false; *n_names as usize]);
    for (nodes, (group, name)) in matches.into_iter().rev() {
        let group = group as usize;
        if 2 * nodes >= sizes[group] && names[group] == NONE && !is_taken[name as usize] {
            (names[group], is_taken[name as usize]) = (name, true);
        }
    }
    for name in names.iter_mut().filter(|name| **name == NONE) {
        *name = *n_names;
        *n_names += 1;
    }
    names
}
