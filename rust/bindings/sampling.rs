//! Sampling the posterior, for Python.

use super::control::Control;
use super::inputs::{
    Codes, Graph, NewCodes, Objective, labels, partitions, require, to_arrays, values,
};
use crate::graph::n_labels;
use crate::sample::{Axis, Bins, Draw, MoveKind, Settings, Target};
use crate::state::Partitions;
use numpy::PyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// The range of the number of groups, and the seed; each layer's value along each axis and, if it is
/// cut, its prior for each number of cuts; and the levels and bins of each chain.
type Request<'py> = ((u32, u32), u64, Vec<Cuttable<'py>>, Vec<[Vec<Codes<'py>>; 2]>, Chains);
type Cuttable<'py> = (Codes<'py>, Option<Vec<f64>>);

#[derive(FromPyObject)]
pub struct Chains {
    draws: usize,
    burn_in: usize,
    thin: usize,
    moves: Vec<String>,
}

impl Chains {
    pub fn settings(self, seed: u64, n_chains: usize) -> PyResult<Settings> {
        let Self { draws, burn_in, thin, moves } = self;
        require(draws > 0 && thin > 0 && n_chains > 0, "nothing to draw")?;
        let moves = moves.iter().map(|name| named_move(name)).collect::<PyResult<_>>()?;
        Ok(Settings { draws, burn_in, thin, moves, seed })
    }
}

#[pyfunction]
pub fn sample<'py>(
    py: Python<'py>,
    graph: &Graph,
    objective: &Objective,
    control: &Control,
    request: Request<'py>,
) -> PyResult<Bound<'py, PyDict>> {
    let (graph, objective, control) = (&*objective.applied_to(graph)?, objective.0, &control.0);
    let (n_groups, seed, axes, begun, chains) = request;
    require(axes.len() <= 2, "at most two axes")?;
    let settings = chains.settings(seed, begun.len())?;
    let axes = (axes.iter())
        .map(|(of_layer, prior)| Ok((labels(of_layer, graph.n_layers)?, prior.clone())))
        .collect::<PyResult<Vec<_>>>()?;
    let mut starts: Vec<(Partitions, Bins)> = Vec::new();
    for [levels, bins] in &begun {
        let bins: Bins = bins.iter().map(|bins| values(bins).into_owned()).collect();
        require(bins.len() == axes.len(), "each axis needs its bins")?;
        for ((of_layer, prior), bins) in axes.iter().zip(&bins) {
            let is_allowed = |prior: &Vec<f64>| bins.is_sorted() && n_labels(bins) <= prior.len();
            require(bins.len() == n_labels(of_layer), "each value needs its bin")?;
            require(prior.as_ref().is_none_or(is_allowed), "impossible bins")?;
        }
        starts.push((partitions(levels, graph.n_nodes, objective.nested)?, bins));
    }
    let (draws, best) = py.detach(|| {
        control.run(|| {
            let axes = axes.into_iter().map(|(of_layer, prior)| Axis::new(graph, of_layer, prior));
            let n_groups = n_groups.0..=n_groups.1;
            let target = Target { graph, objective, axes: axes.collect(), n_groups };
            crate::sample::sample(&target, starts, &settings, control)
        })
    });
    to_dict(py, draws, best)
}

#[pyfunction]
pub fn align<'py>(
    groups: Codes<'py>,
    reference: Codes,
    control: &Control,
) -> PyResult<(NewCodes<'py>, NewCodes<'py>)> {
    let (py, groups, reference) = (groups.py(), values(&groups), values(&reference));
    let n_nodes = reference.len();
    let is_sound = n_nodes > 0 && groups.len() % n_nodes == 0 && n_labels(&groups) <= n_nodes;
    require(is_sound, "one label for each is needed")?;
    let draws: Vec<&[u32]> = groups.chunks(n_nodes).collect();
    let labels = py.detach(|| crate::sample::align(&draws, &reference, || !control.0.stopped()));
    Ok(ragged(py, labels.into_iter()))
}

fn named_move(name: &str) -> PyResult<MoveKind> {
    Ok(match name {
        "single" => MoveKind::Single,
        "merge_split" => MoveKind::MergeSplit,
        "recall" => MoveKind::Recall,
        "resplit" => MoveKind::Resplit,
        "shift_cut" => MoveKind::ShiftCut,
        "toggle_cut" => MoveKind::ToggleCut,
        _ => return Err(PyValueError::new_err("no such move")),
    })
}

pub fn to_dict(py: Python<'_>, draws: Vec<Draw>, best: Draw) -> PyResult<Bound<'_, PyDict>> {
    let found = PyDict::new(py);
    let cuts = |axis: usize| ragged(py, draws.iter().map(|draw| draw.cuts[axis].clone()));
    found.set_item("cuts", (0..best.cuts.len()).map(cuts).collect::<Vec<_>>())?;
    found.set_item("best", (to_arrays(py, best.partitions), to_arrays(py, best.cuts)))?;
    found.set_item("lengths", PyArray1::from_iter(py, draws.iter().map(|draw| draw.length)))?;
    let n_levels = draws.iter().map(|draw| draw.partitions.len() as u32);
    found.set_item("n_levels", PyArray1::from_iter(py, n_levels))?;
    found
        .set_item("parents", ragged(py, draws.iter().map(|draw| draw.partitions[1..].concat())))?;
    let groups = draws.into_iter().map(|mut draw| draw.partitions.swap_remove(0));
    found.set_item("groups", ragged(py, groups).0)?;
    Ok(found)
}

/// The rows end to end, and the length of each.
fn ragged(py: Python<'_>, rows: impl Iterator<Item = Vec<u32>>) -> (NewCodes<'_>, NewCodes<'_>) {
    let (mut values, mut lengths) = (Vec::new(), Vec::new());
    for row in rows {
        lengths.push(row.len() as u32);
        values.extend(row);
    }
    (PyArray1::from_vec(py, values), PyArray1::from_vec(py, lengths))
}
