//! One suite over every model: a predicted change equals the recomputed difference.

use super::rows::FORCE_SPARSE;
use super::*;
use crate::math::random::{Rng, pick};
use crate::objective::NAMES;
use crate::overlap::{Grain, Labelling, Setting, score};
use crate::testing::*;
use proptest::prelude::*;

/// Gives a free slot a random parent, which may itself be new.
fn adopt(state: &mut State, rng: &mut Rng, mut slot: u32) {
    for height in 0..state.levels().len() - 1 {
        if state.levels()[height].sizes[slot as usize] > 0 {
            return;
        }
        let parent = rng.u32(..state.levels()[height + 1].sizes.len() as u32);
        state.set_parent(height, slot, parent);
        slot = parent;
    }
}

/// Makes random moves, merges and splits, and checks each against a state built afresh.
pub fn check_moves(items: &Items, partitions: &[Vec<u32>], rng: &mut Rng) {
    let objective =
        items.objective.settings().take(rng.usize(1..24)).last().unwrap_or(items.objective);
    let mut state = State::under(objective, items, partitions, 2);
    state.set_hierarchy(&state.hierarchy(), 2);
    let mut moving = Move::default();
    for _ in 0..12 {
        let item = rng.u32(..items.len() as u32);
        let from = state.labels()[item as usize];
        let mut chosen = state.by_group().get(from).to_vec();
        match rng.u8(..3) {
            0 => chosen = vec![item],
            1 => chosen.retain(|&other| other == item || rng.bool()),
            _ => {}
        }
        let others: Vec<u32> = (0..state.n_slots() as u32).filter(|&slot| slot != from).collect();
        let (passed_over, to) = (pick(rng, &others), pick(rng, &others));
        adopt(&mut state, rng, passed_over);
        adopt(&mut state, rng, to);

        let before = State::under(state.objective(), items, &state.partitions(), 0).length();
        moving.load(&state, &chosen);
        state.change(&mut moving, passed_over);
        // A free slot may be weighed as a sibling before it is made one.
        moving.sibling = (state.size(to) == 0 && rng.bool()).then_some(to);
        let change = state.change(&mut moving, to);
        if moving.sibling.is_some() {
            state.set_parent(0, to, state.levels()[0].parents[from as usize]);
            moving.load(&state, &chosen);
        }
        let rules = &items.rules;
        let is_barred = chosen.iter().any(|&item| rules.is_pinned(item))
            || state.by_group().get(to).iter().any(|&x| rules.type_of(x) != rules.type_of(item));
        if change.is_infinite() {
            assert!(is_barred || state.size(to) == 0, "a move within the rules was refused");
            continue;
        }
        assert!(!is_barred, "a move against the rules was allowed");
        state.apply(&mut moving, to, change);
        let after = State::under(state.objective(), items, &state.partitions(), 0).length();
        assert!((change - (after - before)).abs() < 1e-7, "{change} for {}", after - before);
        assert!((state.terms().total() - after).abs() < 1e-7, "the counts have gone astray");
    }
}

proptest! {
    #![proptest_config(cases(150))]

    #[test]
    fn changes_of_nodes_are_exact(graph in multigraphs(14, 40), seed: u64, sparse: bool) {
        FORCE_SPARSE.set(sparse);
        let rng = &mut Rng::with_seed(seed);
        for objective in every_objective() {
            let items = Items::nodes(&graph, objective, &random_labels(rng, graph.n_layers));
            check_moves(&items, &random_partitions(rng, items.len(), objective.nested), rng);
        }
    }

    #[test]
    fn crowds_and_new_slots_leave_the_counts_of_a_fresh_state(graph in multigraphs(14, 120), seed: u64) {
        FORCE_SPARSE.set(false);
        let rng = &mut Rng::with_seed(seed);
        for objective in every_objective() {
            let items = Items::nodes(&graph, objective, &random_labels(rng, graph.n_layers));
            let labels: Vec<u32> = (0..items.len()).map(|_| rng.u32(..2)).collect();
            let mut state = State::new(&items, &[labels], 1);
            for _ in 0..3 {
                let (n_items, n_slots) = (items.len() as u32, state.n_slots() as u32);
                state.relabel((0..n_items / 2).map(|_| (rng.u32(..n_items), rng.u32(..n_slots))));
                let fresh = State::under(state.objective(), &items, &state.partitions(), 0);
                prop_assert!((state.length() - fresh.length()).abs() < 1e-7);
                let mut partitions = state.partitions();
                partitions.push(random_labels(rng, state.n_groups()));
                state = state.anew(&partitions, 3usize.saturating_sub(state.n_groups()));
                prop_assert_eq!(state.length(), State::new(&items, &partitions, 0).length());
            }
        }
    }

    #[test]
    fn changes_with_weights_and_rules_are_exact(mut graph in multigraphs(14, 40), seed: u64, sparse: bool) {
        FORCE_SPARSE.set(sparse);
        let rng = &mut Rng::with_seed(seed);
        for mut objective in every_objective() {
            add_weights(&mut graph, &mut objective, rng);
            let bins = random_labels(rng, graph.n_layers);
            let visits = Items::visits(&graph, objective, &bins);
            check_moves(&visits, &random_partitions(rng, visits.len(), objective.nested), rng);
            if rng.bool() {
                add_rules(&mut graph, &mut objective, rng, seed.is_multiple_of(2));
            }
            let items = Items::nodes(&graph, objective, &bins);
            check_moves(&items, &random_partitions(rng, items.len(), objective.nested), rng);
        }
    }

    #[test]
    fn changes_with_windows_and_of_communities_are_exact(mut graph in multigraphs(14, 40), seed: u64, sparse: bool) {
        FORCE_SPARSE.set(sparse);
        let rng = &mut Rng::with_seed(seed);
        for objective in every_objective().filter(Objective::is_conditional).chain([assortative()]) {
            graph.windows = random_labels(rng, graph.n_layers);
            let bins = random_labels(rng, graph.n_layers);
            for items in [Items::nodes(&graph, objective, &bins), Items::visits(&graph, objective, &bins)] {
                check_moves(&items, &random_partitions(rng, items.len(), objective.nested), rng);
            }
        }
    }

    #[test]
    fn changes_of_visits_are_exact(graph in multigraphs(10, 40), seed: u64, sparse: bool) {
        FORCE_SPARSE.set(sparse);
        let rng = &mut Rng::with_seed(seed);
        for objective in every_objective().filter(|objective| !objective.scopes_are_bins()) {
            let items = Items::visits(&graph, objective, &random_labels(rng, graph.n_layers));
            check_moves(&items, &random_partitions(rng, items.len(), objective.nested), rng);
        }
    }

    #[test]
    fn changes_of_ends_are_exact(graph in multigraphs(8, 30), seed: u64, sparse: bool) {
        FORCE_SPARSE.set(sparse);
        let rng = &mut Rng::with_seed(seed);
        let grains = [Grain::Whole, Grain::BIN, Grain::Side, Grain::Neighbour, Grain::Single];
        for objective in every_objective() {
            let bin_of_layer = random_labels(rng, graph.n_layers);
            let setting = Setting::new(&graph, objective, &bin_of_layer);
            let mut labelling = Labelling::plain(&graph, vec![vec![0; graph.n_nodes]]);
            for penalty in [None, Some(1.5), None] {
                let grain_of: Vec<Grain> = (0..graph.n_nodes).map(|_| pick(rng, &grains)).collect();
                let mut items = setting.bundle(&labelling, |node| grain_of[node as usize], rng).items;
                let partitions = random_partitions(rng, items.len(), objective.nested);
                let state = State::new(&items, &partitions, 0);
                labelling = Labelling::of_bundles(&state, partitions.clone());
                prop_assert!(labelling.covers(&graph));
                assert_close(state.length(), score(&setting, &labelling).0.total(), 1e-9);
                items.set_penalty(penalty);
                check_moves(&items, &partitions, rng);
            }
        }
    }

    #[test]
    fn changes_of_groups_are_exact(graph in multigraphs(14, 40), seed: u64, sparse: bool) {
        FORCE_SPARSE.set(sparse);
        let rng = &mut Rng::with_seed(seed);
        for objective in every_objective().filter(|objective| objective.nested) {
            let nodes = Items::nodes(&graph, objective, &random_labels(rng, graph.n_layers));
            let mut state = State::new(&nodes, &random_partitions(rng, nodes.len(), false), 0);
            let hierarchy_term = NAMES.iter().position(|&name| name == "hierarchy").unwrap();
            let groups = Items::groups(&state);
            let hierarchy = random_partitions(rng, groups.len(), true);
            state.set_hierarchy(&hierarchy, 0);
            assert_close(State::new(&groups, &hierarchy, 0).length(), state.terms().0[hierarchy_term], 1e-10);
            check_moves(&groups, &hierarchy, rng);
        }
    }
}
