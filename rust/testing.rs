//! What the tests share: seeded cases over every model.

use crate::graph::{Edge, LOOSE, Multigraph, Rules, Weight, n_labels};
use crate::math::random::Rng;
use crate::objective::weights::{Noise, SHRINKAGES};
use crate::objective::{Objective, Priors};
use crate::state::Partitions;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub fn cases(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    let allowed = tolerance * expected.abs().max(1.0);
    assert!((found - expected).abs() <= allowed, "found {found}, expected {expected}");
}

pub fn every_objective() -> impl Iterator<Item = Objective> {
    let of =
        |priors| (0..8).map(move |n| Objective::new(n & 1 != 0, n & 2 != 0, n & 4 != 0, priors));
    Priors::ALL.iter().map(|named| named.1).flat_map(of)
}

/// The planted partition, which only the engine of moves takes.
pub fn assortative() -> Objective {
    let mut objective = Objective::new(true, true, false, Priors::Conditional);
    objective.assortative = true;
    objective
}

/// `every_objective`, with a setting drawn for those that need one.
pub fn every_set_objective(rng: &mut Rng) -> Vec<Objective> {
    every_objective().map(|o| o.settings().take(rng.usize(1..24)).last().unwrap_or(o)).collect()
}

/// Small multigraphs with loops, parallel edges (now and then very many) and nodes without edges.
pub fn multigraphs(most_nodes: u32, most_rows: usize) -> impl Strategy<Value = Multigraph> {
    (2..=most_nodes, 1..=4u32, any::<bool>()).prop_flat_map(move |(n_nodes, n_layers, directed)| {
        let count = prop_oneof![12 => Just(1u32), 4 => 2..5u32, 1 => 300..100_000u32];
        let row = (0..n_nodes, 0..n_nodes, 0..n_layers, count);
        prop::collection::vec(row, 1..=most_rows).prop_map(move |rows| {
            let layers = without_gaps(&rows.iter().map(|row| row.2).collect::<Vec<_>>());
            let edges = (rows.iter().zip(&layers))
                .map(|(&(source, target, _, count), &layer)| Edge { source, target, layer, count });
            Multigraph::new(n_nodes as usize, n_labels(&layers), directed, edges)
        })
    })
}

/// Gives each edge but the loops a residual, and the objective some noise that tells groups apart.
pub fn add_weights(graph: &mut Multigraph, objective: &mut Objective, rng: &mut Rng) {
    let weight = |&Edge { source, target, layer, .. }: &Edge| {
        (source != target).then(|| Weight {
            source,
            target,
            layer,
            residual: 4.0 * rng.f64() - 2.0,
        })
    };
    graph.weights = graph.edges.iter().filter_map(weight).collect();
    let (half_precision, shrinkage) = (0.1 + rng.f64(), rng.u8(..SHRINKAGES));
    objective.noise = Some(Noise { half_precision, shrinkage, by_group: true, by_bin: rng.bool() });
}

/// Gives the nodes up to three types, and perhaps pins some.
pub fn add_rules(graph: &mut Multigraph, objective: &mut Objective, rng: &mut Rng, pinned: bool) {
    let types = without_gaps(&(0..graph.n_nodes).map(|_| rng.u32(..3)).collect::<Vec<_>>());
    let pin = |&of_type: &u32| if rng.u8(..4) == 0 { 2 * of_type + rng.u32(..2) } else { LOOSE };
    let pins = if pinned { types.iter().map(pin).collect() } else { Vec::new() };
    graph.rules = Rules::new(types, pins).into();
    objective.type_pairs = rng.u32(1..4);
}

fn without_gaps(labels: &[u32]) -> Vec<u32> {
    let mut distinct = labels.to_vec();
    distinct.sort_unstable();
    distinct.dedup();
    labels.iter().map(|label| distinct.partition_point(|other| other < label) as u32).collect()
}

/// Any grouping of `n` things, numbered without gaps.
pub fn random_labels(rng: &mut Rng, n: usize) -> Vec<u32> {
    let most = rng.u32(1..=n as u32);
    without_gaps(&(0..n).map(|_| rng.u32(..most)).collect::<Vec<_>>())
}

/// Any groups, under up to three levels if `nested`.
pub fn random_partitions(rng: &mut Rng, n_items: usize, nested: bool) -> Partitions {
    let mut partitions = vec![random_labels(rng, n_items)];
    for height in 0..if nested { rng.usize(..4) } else { 0 } {
        partitions.push(random_labels(rng, n_labels(&partitions[height])));
    }
    partitions
}
