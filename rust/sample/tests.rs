//! On five nodes, the frequencies of the draws match the enumerated posterior.

use super::*;
use crate::graph::Edge;
use crate::state::{Items, State};
use crate::testing::every_objective;
use std::cell::Cell;
use std::collections::BTreeMap;

thread_local! {
    pub static BREAK_HASTINGS: Cell<bool> = const { Cell::new(false) };
}

const MOST_DISTANCE: f64 = 0.02;
const ALL: [MoveKind; 4] =
    [MoveKind::Single, MoveKind::Recall, MoveKind::MergeSplit, MoveKind::Resplit];

type Shares<K> = BTreeMap<K, f64>;

fn graph(directed: bool) -> Multigraph {
    let rows = [(0, 1, 0, 3), (1, 2, 0, 1), (2, 2, 1, 1), (2, 3, 1, 2), (3, 0, 1, 1), (3, 4, 0, 2)];
    let edges = rows.map(|(source, target, layer, count)| Edge { source, target, layer, count });
    Multigraph::new(5, 2, directed, edges.into_iter())
}

/// Every grouping of `n` things, numbered by first member.
fn groupings(n: usize) -> Vec<Vec<u32>> {
    let grow = |so_far: Vec<u32>| {
        (0..=n_labels(&so_far) as u32).map(move |group| [&so_far[..], &[group]].concat())
    };
    (0..n).fold(vec![vec![]], |all, _| all.into_iter().flat_map(grow).collect())
}

/// `below`, and every hierarchy on top of it.
fn hierarchies(below: Partitions) -> Vec<Partitions> {
    let n = n_labels(&below[below.len() - 1]);
    let levels = groupings(n).into_iter().filter(|level| (2..n).contains(&n_labels(level)));
    let deeper = levels.flat_map(|level| hierarchies([&below[..], &[level]].concat()));
    deeper.chain([below.clone()]).collect()
}

/// What each level makes of the nodes, as a number: the same however the groups are labelled.
fn canonical(partitions: &Partitions) -> Vec<u32> {
    let mut groups = [0, 1, 2, 3, 4];
    let code = |parents: &Vec<u32>| {
        groups = groups.map(|group| parents[group as usize]);
        let first = |group| groups.iter().position(|other| other == group).unwrap() as u32;
        groups.iter().fold(0, |code, group| code * 5 + first(group))
    };
    partitions.iter().map(code).collect()
}

fn shares<K: Ord>(weighted: impl Iterator<Item = (K, f64)>) -> Shares<K> {
    let mut shares = Shares::new();
    weighted.for_each(|(key, weight)| *shares.entry(key).or_default() += weight);
    let total: f64 = shares.values().sum();
    shares.into_iter().map(|(key, weight)| (key, weight / total)).collect()
}

fn enumerated(target: &Target) -> Shares<Vec<u32>> {
    let items = Items::nodes(target.graph, target.objective, &[0, 1]);
    let allowed = |groups: &Vec<u32>| target.n_groups.contains(&(n_labels(groups) as u32));
    let states = groupings(5).into_iter().filter(allowed).flat_map(|groups| {
        if target.objective.nested { hierarchies(vec![groups]) } else { vec![vec![groups]] }
    });
    // The chains draw the setting too, so a state has the weight of all its settings.
    let weight = |partitions: &Partitions| {
        let under = |objective| (-State::under(objective, &items, partitions, 0).length()).exp();
        let objective = target.objective;
        if objective.is_set() { under(objective) } else { objective.settings().map(under).sum() }
    };
    shares(states.map(|state| (canonical(&state), weight(&state))))
}

/// The total variation between the draws and the posterior, over whole hierarchies. The chain runs
/// on until that is small, which an exact chain reaches and a biased one never does.
fn distance(objective: Objective, moves: &[MoveKind], most_draws: usize) -> f64 {
    let graph = graph(objective.counts_degrees() == objective.scopes_are_bins());
    let axes = vec![Axis::new(&graph, vec![0, 1], None)];
    let n_groups =
        if matches!(moves, [MoveKind::Resplit | MoveKind::Recall]) { 2..=2 } else { 1..=5 };
    let target = Target { graph: &graph, objective, axes, n_groups };
    let settings = Settings { draws: 1, burn_in: 0, thin: 2, moves: moves.to_vec(), seed: 0 };
    let (expected, control) = (enumerated(&target), Control::new(1, None).unwrap());
    // A memory that favours some groupings, and never has nodes 0 and 1 apart.
    let memory = Memory::new(&[&[0, 0, 0, 1, 1], &[0, 0, 1, 1, 2], &[0; 5], &[1, 1, 0, 2, 0]]);
    let broken = BREAK_HASTINGS.get();
    control.run(|| {
        BREAK_HASTINGS.set(broken);
        let start = (vec![vec![0, 0, 0, 1, 1]], vec![vec![0, 1]]);
        let mut chain = Chain::new(&target, start, stream(1, 0), &[]);
        let (mut counts, mut distance) = (Shares::new(), 1.0);
        for n in 1..=most_draws {
            let draw = chain.advance(&settings, &memory, &control);
            *counts.entry(canonical(&draw.partitions)).or_default() += 1.0;
            if n % 10_000 == 0 {
                assert!(counts.keys().all(|state| expected.contains_key(state)));
                let found = |state| counts.get(state).unwrap_or(&0.0) / n as f64;
                distance = expected.iter().map(|(state, p)| (p - found(state)).abs() / 2.0).sum();
                if distance < MOST_DISTANCE {
                    break;
                }
            }
        }
        distance
    })
}

fn assert_exact(moves: &[MoveKind]) {
    // Without degree correction the smooth priors are the exact ones.
    let is_distinct = |(n, objective): &(usize, Objective)| *n < 16 || !objective.is_set();
    for (_, objective) in every_objective().enumerate().filter(is_distinct) {
        let distance = distance(objective, moves, 2_000_000);
        assert!(distance < MOST_DISTANCE, "{objective:?}: {distance}");
    }
}

#[test]
fn single_moves_are_exact() {
    assert_exact(&[MoveKind::Single]);
}

#[test]
fn moves_from_memory_are_exact() {
    assert_exact(&[MoveKind::Recall]);
}

#[test]
fn merges_and_splits_are_exact() {
    assert_exact(&[MoveKind::MergeSplit]);
}

#[test]
fn resplits_are_exact() {
    assert_exact(&[MoveKind::Resplit]);
}

#[test]
fn all_moves_together_are_exact() {
    assert_exact(&ALL);
}

#[test]
fn a_broken_hastings_ratio_shows() {
    BREAK_HASTINGS.set(true);
    let objective = every_objective().find(|objective| objective.nested).unwrap();
    for kind in ALL {
        let distance = distance(objective, &[kind], 50_000);
        assert!(distance > 3.0 * MOST_DISTANCE, "{kind:?}: {distance}");
    }
}

#[test]
fn relabelled_draws_are_aligned_to_the_reference() {
    let draws: [&[u32]; 3] = [&[1, 1, 1, 0, 0, 0], &[0, 0, 2, 1, 1, 1], &[2, 2, 0, 1, 1, 1]];
    let labels = align(&draws, &[0, 0, 0, 1, 1, 1], || true);
    assert_eq!(labels, [vec![1, 0], vec![0, 1, 2], vec![2, 1, 0]]);
}
