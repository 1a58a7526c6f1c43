//! The states of bins, what their cuts are worth, and the windows: all given who is active.

use super::inputs::{Codes, Graph, NewCodes, Objective, partitions, require, values};
use crate::graph::{Adjacency, Channels, Edge, n_labels};
use crate::patterns::{self, Patterns};
use numpy::PyArray1;
use pyo3::prelude::*;
use rayon::prelude::*;

/// What `ask` makes of the patterns in these bins, some of which may hold no edge.
fn with_patterns<T: Send>(
    graph: &Graph,
    objective: &Objective,
    bin_of_layer: &Codes,
    levels: &[Codes],
    ask: impl FnOnce(&Patterns) -> T + Send,
) -> PyResult<T> {
    let (py, bins, objective) = (bin_of_layer.py(), values(bin_of_layer), objective.0);
    require(bins.len() == graph.0.n_layers, "one label for each is needed")?;
    let levels = partitions(levels, graph.0.n_nodes, objective.nested)?;
    py.detach(|| graph.run(|| ask(&Patterns::new(&graph.0, objective, levels, &bins))))
}

#[pyfunction]
pub fn states<'py>(
    graph: &Graph,
    objective: &Objective,
    bin_of_layer: Codes<'py>,
    levels: Vec<Codes>,
) -> PyResult<(NewCodes<'py>, f64, f64)> {
    require(n_labels(&values(&bin_of_layer)) > 1, "several bins are needed")?;
    let found = with_patterns(graph, objective, &bin_of_layer, &levels, |all| all.states())?;
    Ok((PyArray1::from_vec(bin_of_layer.py(), found.of_bin), found.gain, found.gain_apart))
}

#[pyfunction]
pub fn contrasts(
    graph: &Graph,
    objective: &Objective,
    bin_of_layer: Codes,
    levels: Vec<Codes>,
    pairs: Vec<[u32; 2]>,
) -> PyResult<Vec<(f64, f64, usize)>> {
    let n_bins = n_labels(&values(&bin_of_layer));
    require(n_labels(pairs.as_flattened()) <= n_bins, "a code is out of range")?;
    with_patterns(graph, objective, &bin_of_layer, &levels, |all| {
        let weigh = |&pair: &[u32; 2]| {
            let busy = all.busy(pair);
            let busiest = (0..busy.len()).max_by(|&a, &b| busy[a].total_cmp(&busy[b]));
            (all.contrast(pair), busy.iter().sum(), busiest.unwrap_or(0))
        };
        pairs.par_iter().map(weigh).collect()
    })
}

#[pyfunction]
pub fn activity_gains(graph: &Graph, window_of_layer: Codes, depth: u32) -> PyResult<Vec<f64>> {
    let (py, windows) = (window_of_layer.py(), values(&window_of_layer));
    let is_sound = windows.len() == graph.0.n_layers && n_labels(&windows) <= 1 << depth.min(16);
    require(is_sound, "one label for each is needed")?;
    let channels = Channels { n_bins: 1 << depth, directed: graph.0.directed };
    let edges = graph.0.edges.iter().map(|e| Edge { layer: windows[e.layer as usize], ..*e });
    let ends = || Adjacency::from_edges(graph.0.n_nodes, channels, edges).ends();
    py.detach(|| graph.run(|| patterns::gains_by_depth(&ends(), depth)))
}
