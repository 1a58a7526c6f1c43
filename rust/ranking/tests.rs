use super::*;
use crate::graph::{Edge, Multigraph};
use crate::math::random::Rng;
use crate::state::Items;
use crate::testing::every_objective;

/// In a large network one node changes the counts little, so first order is nearly exact.
#[test]
fn the_proposal_table_is_near_the_exact_change() {
    for (objective, directed) in every_objective().flat_map(|o| [(o, false), (o, true)]) {
        let rng = &mut Rng::with_seed(1);
        let edge = |_| {
            let (source, layer) = (rng.u32(..6000), rng.u32(..2));
            let target =
                if rng.bool() { rng.u32(..6000) } else { rng.u32(..500) * 12 + source % 12 };
            Edge { source, target, layer, count: 1 }
        };
        let rows: Vec<Edge> = (0..30_000).map(edge).collect();
        let graph = Multigraph::new(6000, 2, directed, rows.iter().copied());
        let items = Items::nodes(&graph, objective, &[0, 1]);
        let levels = [(0..6000).map(|node| node % 12).collect(), (0..12).map(|r| r / 4).collect()];
        let state = State::new(&items, &levels[..1 + usize::from(objective.nested)], 1);
        let table = ProposalTable::new(&state, 16).unwrap();
        let (mut moving, mut ranking) = (Move::default(), Ranking::default());
        let mut errors = Vec::new();
        for node in 0..200 {
            moving.load_item(&state, node);
            table.rank(&mut moving, &mut ranking);
            // The cost of leaving is the same for every group, and the table leaves it out.
            let offsets: Vec<f64> = std::iter::from_fn(|| ranking.take_best())
                .map(|(to, gain)| state.change(&mut moving, to) + f64::from(gain))
                .collect();
            assert_eq!(offsets.len(), 11);
            errors.extend(offsets.iter().map(|offset| (offset - offsets[0]).abs()));
        }
        let mean = errors.iter().sum::<f64>() / errors.len() as f64;
        assert!(mean < 0.05, "{objective:?}, directed {directed}: off by {mean} nats");
    }
}
