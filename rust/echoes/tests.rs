use super::*;
use crate::math::random::Rng;
use crate::objective::Priors;

const NESTED: Objective = Objective::new(true, true, true, Priors::Conditional);

fn edge(source: u32, target: u32, layer: u32) -> Edge {
    Edge { source, target, layer, count: 1 }
}

fn random(n_nodes: u32, n_edges: usize) -> Vec<Edge> {
    let rng = &mut Rng::with_seed(1);
    (0..n_edges).map(|_| edge(rng.u32(..n_nodes), rng.u32(..n_nodes), 0)).collect()
}

fn found(rows: &[Edge], directed: bool, threads: usize) -> Echoes {
    let pairs = Multigraph::new(2_000, 1, directed, rows.iter().copied());
    let control = Control::new(threads, None).unwrap();
    control.run(|| echoes(&pairs, NESTED, true, &control))
}

#[test]
fn independent_edges_are_all_fresh() {
    assert_eq!(found(&random(2_000, 8_000), false, 1).n_fresh(), 8_000.0);
}

#[test]
fn returned_ties_are_told_from_fresh_ones_on_any_threads() {
    let mut rows = random(2_000, 8_000);
    rows.extend(random(2_000, 4_000).iter().map(|tie| edge(tie.target, tie.source, 0)));
    let echoes = found(&rows, true, 1);
    assert!(echoes.opened[0].abs_diff(4_000) < 100, "{:?}", echoes.opened);
    assert_eq!(echoes.fresh, found(&rows, true, 3).fresh);
}

#[test]
fn an_event_counts_as_a_tree_that_spans_it() {
    let clique = |layer: u32| {
        let pairs = (0..5).flat_map(|later| (0..later).map(move |first| (first, later)));
        pairs.map(move |(first, later)| edge(7 * layer + first, 7 * layer + later, layer))
    };
    let edges: Vec<Edge> = (0..20).flat_map(clique).collect();
    let events = Events::of(&Rows { n_nodes: 140, edges: &edges }, None).unwrap();
    for (of_row, counts) in events.of_row.chunks(10).zip(events.counts.chunks(10)) {
        assert!(of_row.iter().all(|&event| event == of_row[0]));
        assert_eq!(counts.iter().sum::<u32>(), 4);
    }
}
