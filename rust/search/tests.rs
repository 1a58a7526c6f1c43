//! The promises of the search, over every model and on a graph that takes the shared paths.

use super::*;
use crate::graph::{Edge, Multigraph, n_labels};
use crate::math::NEGLIGIBLE;
use crate::math::random::Rng;
use crate::objective::{Objective, Priors};
use crate::testing::*;
use proptest::prelude::*;

const NESTED: Objective = Objective::new(true, true, true, Priors::Exact);

fn run(items: &Items, start: Option<&Partitions>, options: Options, threads: usize) -> Partitions {
    let control = Control::new(threads, None).unwrap();
    control.run(|| search(items, start, &options, &control))
}

fn length(items: &Items, partitions: &Partitions) -> f64 {
    State::new(items, partitions, 0).length()
}

/// Node i is in group i mod `n_groups`. No layer links a group to itself more than by chance.
pub fn planted(n_nodes: u32, n_groups: u32, n_layers: u32) -> (Items, Partitions) {
    let mut rng = Rng::with_seed(7);
    let edge = |_| {
        let (source, anyone, layer) = (rng.u32(..n_nodes), rng.u32(..n_nodes), rng.u32(..n_layers));
        let partner = anyone - anyone % n_groups + (source + 1 + layer) % n_groups;
        Edge { source, target: if rng.u8(..10) < 8 { partner } else { anyone }, layer, count: 1 }
    };
    let rows: Vec<Edge> = (0..10 * n_nodes).map(edge).collect();
    let graph = Multigraph::new(n_nodes as usize, n_layers as usize, false, rows.iter().copied());
    let items = Items::nodes(&graph, NESTED, &(0..n_layers).collect::<Vec<_>>());
    (items, vec![(0..n_nodes).map(|node| node % n_groups).collect()])
}

#[test]
fn a_large_graph_gives_the_planted_length_on_any_threads() {
    let (items, truth) = planted(6000, 12, 3);
    let options = || Options { range: GroupRange::ANY, effort: 0.25, seed: 1, doubts_start: true };
    let found = run(&items, None, options(), 1);
    assert!(length(&items, &found) <= length(&items, &truth));
    assert_eq!(found, run(&items, None, options(), 3));
}

#[test]
fn annealing_mends_a_minimum_of_many_groups() {
    let (items, _) = planted(600, 60, 1);
    let control = Control::new(1, None).unwrap();
    let problem = Problem { items: &items, range: GroupRange::ANY, control: &control };
    let mut optimiser = problem.resume(&[(0..600).map(|node| node / 10).collect()], stream(1, 0));
    optimiser.add_work(6_000_000);
    assert!(optimiser.try_step(Step::Anneal) > 10.0);
    assert!(
        (length(&items, &optimiser.state.partitions()) - optimiser.state.length()).abs() < 1e-6
    );
}

#[test]
fn a_split_of_great_groups_is_kept_when_a_merge_evens_out_their_number() {
    let (items, truth) = planted(30_000, 12, 1);
    // Groups 0 and 6 are one, and group 3 is cut in two.
    let group = |node: u32| match node % 24 {
        6 | 18 => 0,
        15 => 6,
        _ => node % 12,
    };
    let control = Control::new(2, None).unwrap();
    let found = control.run(|| {
        let start = [(0..30_000).map(group).collect()];
        let mut optimiser = Optimiser::new(&items, &start, &control, stream(1, 0));
        optimiser.try_step(Step::Deepen);
        optimiser.state.partitions()
    });
    assert!(length(&items, &found) < length(&items, &truth) + 100.0);
}

#[test]
fn a_clique_in_the_wrong_group_moves_as_one() {
    // Ten groups of six cliques. Each node has three edges in its clique, and one to its group.
    let clique = |node: u32| (node + 1..node / 4 * 4 + 4).map(move |other| (node, other));
    let ring = |node: u32| (node % 4 < 2).then_some((node, node / 24 * 24 + (node + 6) % 24));
    let pairs = (0..240).flat_map(|node| clique(node).chain(ring(node)));
    let rows = pairs.map(|(source, target)| Edge { source, target, layer: 0, count: 1 });
    let items = Items::nodes(&Multigraph::new(240, 1, false, rows), NESTED, &[0]);
    let truth: Vec<u32> = (0..240).map(|node| node / 24).collect();
    let mut labels = truth.clone();
    labels[..4].fill(5);
    let control = Control::new(1, None).unwrap();
    let mut optimiser = Optimiser::new(&items, &[labels.clone()], &control, stream(1, 0));
    optimiser.range.most = 10;
    optimiser.settle(8);
    assert_eq!(optimiser.state.labels(), labels);
    (0..5).for_each(|_| _ = optimiser.move_clumps(0.0));
    assert_eq!(optimiser.state.labels(), truth);
}

#[test]
fn more_effort_is_never_worse() {
    let (items, _) = planted(120, 30, 2);
    for seed in 0..3 {
        let lengths = [0.01, 0.3, 0.9, 1.0, 3.0].map(|effort| {
            length(
                &items,
                &run(
                    &items,
                    None,
                    Options { range: GroupRange::ANY, effort, seed, doubts_start: true },
                    2,
                ),
            )
        });
        assert!(lengths.is_sorted_by(|less, more| *more <= less + NEGLIGIBLE), "{lengths:?}");
    }
}

proptest! {
    #![proptest_config(cases(25))]

    #[test]
    fn the_rules_hold_within_any_range(mut graph in multigraphs(40, 120), seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        for mut objective in every_objective() {
            add_weights(&mut graph, &mut objective, rng);
            add_rules(&mut graph, &mut objective, rng, seed.is_multiple_of(2));
            let items = Items::nodes(&graph, objective, &random_labels(rng, graph.n_layers));
            let n_groups = |labels| State::new(&items, &[labels], 0).n_groups();
            let least = rng.usize(n_groups(vec![0; items.len()])..=n_groups((0..items.len() as u32).collect()));
            let range = GroupRange { least, most: rng.usize(least..=items.len()) };
            let start = rng.bool().then(|| random_partitions(rng, items.len(), objective.nested));
            let found = run(&items, start.as_ref(), Options { range, effort: 0.3, seed, doubts_start: true }, 1);
            prop_assert!(range.contains(n_labels(&found[0])));
            prop_assert_eq!(&items.rules.conformed(&found), &found);
        }
    }

    #[test]
    fn the_range_holds_and_the_start_is_not_lost(graph in multigraphs(40, 120), seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        for objective in every_objective() {
            let items = Items::nodes(&graph, objective, &random_labels(rng, graph.n_layers));
            let least = rng.usize(1..=items.len());
            let range = GroupRange { least, most: rng.usize(least..=items.len()) };
            let start = rng.bool().then(|| random_partitions(rng, items.len(), objective.nested));
            let found = run(&items, start.as_ref(), Options { range, effort: 0.3, seed, doubts_start: true }, 1);
            prop_assert!(range.contains(n_labels(&found[0])));
            prop_assert!(objective.nested || found.len() == 1);
            if let Some(start) = start.filter(|start| range.contains(n_labels(&start[0]))) {
                prop_assert!(length(&items, &found) <= length(&items, &start) + 1e-6);
            }
        }
    }
}

#[test]
fn many_groups_asked_of_a_large_graph_are_fitted() {
    let (items, _) = planted(4500, 3, 1);
    let range = GroupRange { least: 200, most: 200 };
    let found = run(&items, None, Options { range, effort: 0.01, seed: 1, doubts_start: true }, 2);
    assert_eq!(n_labels(&found[0]), 200);
    // Each planted group holds nodes of one remainder, and so should nearly each found one.
    let remainder_of = |group| found[0].iter().position(|&label| label == group).unwrap() % 3;
    let remainders: Vec<usize> = (0..200).map(remainder_of).collect();
    let is_right = |&(node, &group): &(usize, &u32)| remainders[group as usize] == node % 3;
    assert!(found[0].iter().enumerate().filter(is_right).count() > 4000);
}

#[test]
fn a_bisection_parts_two_rings_that_one_edge_joins() {
    let ring = |node: u32, step| (node, node / 20 * 20 + (node + step) % 20);
    let pairs = (0..40).flat_map(|node| [1, 2, 7].map(|step| ring(node, step))).chain([(0, 20)]);
    let rows = pairs.map(|(source, target)| Edge { source, target, layer: 0, count: 1 });
    let items = Items::nodes(&Multigraph::new(40, 1, false, rows), NESTED, &[0]);
    let (state, members) = (State::new(&items, &[vec![0; 40]], 0), Vec::from_iter(0..40));
    let parts_them = |&seed: &u64| {
        let scores = bisection::scores(&state, &members, &mut Rng::with_seed(seed));
        (0..40).all(|node| (scores[node] * scores[0] > 0.0) == (node < 20))
    };
    assert!((0..10).filter(parts_them).count() >= 8);
}
