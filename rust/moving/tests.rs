//! The dynamic programme and the chain, against all paths spelt out.

use super::trellis::Trellis;
use super::*;
use crate::graph::{Edge, Multigraph};
use crate::math::random::Rng;
use crate::objective::{Objective, Priors};
use crate::sample::Settings;
use crate::search::GroupRange;
use crate::testing::*;
use proptest::prelude::*;

fn every_path(n_groups: u32, len: u32) -> impl Iterator<Item = Vec<u32>> {
    (0..n_groups.pow(len))
        .map(move |n| (0..len).map(|at| n / n_groups.pow(at) % n_groups).collect())
}

proptest! {
    #![proptest_config(cases(100))]

    #[test]
    fn the_best_path_is_the_weightiest(k in 1..4u32, len in 1..6u32, seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let mut random = |n: u32, scale: f32| (0..n).map(|_| 0.01 + scale * rng.f32()).collect();
        let mut trellis = Trellis::default();
        trellis.groups = (0..k).collect();
        (trellis.gains, trellis.firsts) = (random(k * len, 4.0), random(k, 1.0));
        trellis.steps = random(k * k, 1.0);
        trellis.best();
        let most = every_path(k, len).map(|path| trellis.ln_weight(&path)).fold(f64::MIN, f64::max);
        assert_close(trellis.ln_weight(&trellis.path), most, 1e-5);
    }

    #[test]
    fn a_search_is_never_worse_than_its_start(graph in multigraphs(10, 40), seed: u64) {
        let (rng, control) = (&mut Rng::with_seed(seed), Control::new(1, None).unwrap());
        for objective in every_objective().filter(|objective| !objective.scopes_are_bins()) {
            let items = Items::visits(&graph, objective, &random_labels(rng, graph.n_layers));
            let start = random_partitions(rng, items.len(), objective.nested);
            let options = Options { range: GroupRange::ANY, effort: 0.5, seed, doubts_start: false };
            let found = control.run(|| search(&items, &start, &options, &control));
            let length = |partitions: &Partitions| State::new(&items, partitions, 0).length();
            prop_assert!(length(&found) <= length(&start) + 1e-6);
        }
    }
}

#[test]
fn the_chain_draws_each_labelling_as_often_as_its_length_says() {
    let rows = [(0, 1, 0), (1, 2, 0), (0, 1, 1), (2, 2, 1), (0, 2, 2), (0, 0, 2)];
    let edges = rows.map(|(source, target, layer)| Edge { source, target, layer, count: 2 });
    let graph = Multigraph::new(3, 3, true, edges.into_iter());
    let items =
        Items::visits(&graph, Objective::new(false, true, false, Priors::Exact), &[0, 1, 2]);
    // Labellings that differ only in the names of their two groups are one.
    let number =
        |labels: &[u32]| labels.iter().fold(0, |n, &x| 2 * n + usize::from(x != labels[0]));
    let mut expected = vec![0.0; 1 << 7];
    for labels in every_path(2, 8).filter(|labels| number(labels) > 0) {
        expected[number(&labels)] =
            (-State::new(&items, std::slice::from_ref(&labels), 0).length()).exp();
    }
    let settings = Settings { draws: 100_000, burn_in: 10, thin: 1, moves: Vec::new(), seed: 1 };
    let (control, start) = (Control::new(1, None).unwrap(), vec![vec![0, 1, 0, 1, 0, 1, 0, 1]]);
    let draws = control.run(|| sample(&items, &[start], &settings, &control));
    let total: f64 = expected.iter().sum();
    expected.iter_mut().for_each(|share| *share /= total);
    draws.iter().for_each(|draw| expected[number(&draw.partitions[0])] -= 1e-5);
    let variation = expected.iter().map(|excess| excess.abs()).sum::<f64>() / 2.0;
    assert!(variation < 0.025, "total variation {variation}");
}
