//! The costs of bins against the block state, which counts everything afresh.

use super::*;
use crate::control::Control;
use crate::graph::Multigraph;
use crate::math::random::Rng;
use crate::objective::Objective;
use crate::state::{Items, Partitions, State};
use crate::testing::{
    add_rules, add_weights, assert_close, cases, every_set_objective, multigraphs, random_labels,
    random_partitions,
};
use proptest::prelude::*;

/// A table of increments with a value for each layer.
fn increments(
    graph: &Multigraph,
    objective: Objective,
    levels: &Partitions,
    on: &Control,
) -> Increments {
    let held = Held::new(graph, objective, levels.clone(), (0..graph.n_nodes as u32).collect());
    let values: Vec<u32> = (0..graph.n_layers as u32).collect();
    Increments::new(&held, &values, &vec![0; graph.n_layers], on).unwrap()
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn binnings_differ_as_their_states_do(mut graph in multigraphs(12, 60), seed: u64) {
        let (control, mut rng) = (Control::new(1, None).unwrap(), Rng::with_seed(seed));
        for mut objective in every_set_objective(&mut rng) {
            if seed.is_multiple_of(2) {
                add_weights(&mut graph, &mut objective, &mut rng);
                add_rules(&mut graph, &mut objective, &mut rng, false);
            }
            let levels = graph.rules.conformed(&random_partitions(&mut rng, graph.n_nodes, objective.nested));
            let increments = increments(&graph, objective, &levels, &control);
            let prior = Prior { by_count: vec![0.0; graph.n_layers + 1], by_size: Vec::new() };
            let scorer = Scorer::new(&increments, prior, &control);
            let [a, b] = [(); 2].map(|()| random_labels(&mut rng, graph.n_layers));
            let whole = |bins| State::new(&Items::nodes(&graph, objective, bins), &levels, 0).length();
            control.run(|| {
                let change = scorer.weigh(&b).length - scorer.weigh(&a).length;
                assert_close(whole(&a) + change, whole(&b), 1e-8);
            });
        }
    }

    #[test]
    fn counts_forget_what_was_removed_or_cleared(graph in multigraphs(12, 60), seed: u64) {
        let (control, mut rng) = (Control::new(1, None).unwrap(), Rng::with_seed(seed));
        for objective in every_set_objective(&mut rng) {
            let levels = random_partitions(&mut rng, graph.n_nodes, objective.nested);
            let increments = increments(&graph, objective, &levels, &control);
            let (all, cut) = (graph.n_layers, rng.usize(..=graph.n_layers));
            let [mut fresh, mut used] = [(); 2].map(|()| BinCounts::new(&increments));
            fresh.add(0..cut);
            used.add(0..all);
            let size = used.cost().nats.abs();
            used.remove(cut..all);
            assert_close(size + used.cost().nats, size + fresh.cost().nats, 1e-8);
            assert_close(used.cost().attendance, fresh.cost().attendance, 1e-9);
            used.clear();
            used.add(0..cut);
            assert_eq!(used.cost().nats, fresh.cost().nats);
        }
    }
}
