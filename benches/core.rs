//! The move and the sweep on one thread, beside a bare pass that only reads each neighbour's
//! group: no sweep can be faster than that. Run with `cargo bench`.

use layersbm::control::Control;
use layersbm::graph::{Edge, Multigraph};
use layersbm::math::random::Rng;
use layersbm::objective::{Objective, Priors};
use layersbm::search::{Offer, Optimiser};
use layersbm::state::{Items, Move};
use std::hint::black_box;
use std::time::Instant;

const N_GROUPS: u32 = 50;
const N_LAYERS: u32 = 5;

/// Ten edges for each node. Seven in ten lead to the partner that their layer gives the group.
fn planted(n_nodes: u32, rng: &mut Rng) -> Multigraph {
    let edge = |_| {
        let (source, anyone, layer) = (rng.u32(..n_nodes), rng.u32(..n_nodes), rng.u32(..N_LAYERS));
        let partner = anyone - anyone % N_GROUPS + (source + 7 * layer) % N_GROUPS;
        Edge { source, target: if rng.u8(..10) < 7 { partner } else { anyone }, layer, count: 1 }
    };
    let rows: Vec<Edge> = (0..10 * n_nodes).map(edge).collect();
    Multigraph::new(n_nodes as usize, N_LAYERS as usize, false, rows.iter().copied())
}

/// The least of three timings, in nanoseconds.
fn time(mut pass: impl FnMut()) -> f64 {
    let once = |_| {
        let began = Instant::now();
        pass();
        began.elapsed().as_nanos() as f64
    };
    (0..3).map(once).fold(f64::INFINITY, f64::min)
}

fn measure(n_nodes: u32, control: &Control) -> [f64; 5] {
    let objective = Objective::new(true, true, true, Priors::Exact);
    let mut rng = Rng::with_seed(1);
    let bins: Vec<u32> = (0..N_LAYERS).collect();
    let items = Items::nodes(&planted(n_nodes, &mut rng), objective, &bins);
    let groups = (0..n_nodes).map(|node| node % N_GROUPS).collect();
    let parents = (0..N_GROUPS).map(|group| group % 7).collect();
    let mut optimiser = Optimiser::new(&items, &[groups, parents], control, rng);
    let (nodes, mut moving) = (optimiser.all_items(), Move::default());

    let bare = time(|| {
        let links = nodes.iter().flat_map(|&node| items.adjacency.row(node));
        let group_of = |node: u32| u64::from(optimiser.state.labels()[node as usize]);
        black_box(links.map(|link| group_of(link.other)).sum::<u64>());
    });
    let tally = time(|| nodes.iter().for_each(|&node| moving.load_item(&optimiser.state, node)));
    let weigh = time(|| {
        for &node in &nodes {
            moving.load_item(&optimiser.state, node);
            black_box(optimiser.state.change(&mut moving, (node + 1) % N_GROUPS));
        }
    });
    let mut state = optimiser.state.clone();
    let make = time(|| {
        for &node in &nodes {
            state.shift(&mut moving, &[node], (state.labels()[node as usize] + 1) % N_GROUPS);
        }
    });
    let sweep = time(|| drop(optimiser.sweep(&nodes, Offer::Any, 0.0)));
    [bare, sweep, tally, weigh, make].map(|nanoseconds| nanoseconds / f64::from(10 * n_nodes))
}

fn main() {
    let control = Control::new(1, None).expect("a thread");
    println!("Nanoseconds per edge, when every node is visited once\n");
    println!("| Edges | Bare pass | Sweep | Tally only | Weigh a move | Weigh and make it |");
    println!("|--:|--:|--:|--:|--:|--:|");
    for n_nodes in [10_000, 100_000, 1_000_000] {
        let cells = control.run(|| measure(n_nodes, &control)).map(|time| format!("{time:.1}"));
        println!("| {} | {} |", 10 * n_nodes, cells.join(" | "));
    }
}
