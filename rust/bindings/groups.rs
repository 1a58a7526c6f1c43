//! Scoring and searching for groups, with the bins given.

use super::control::Control;
use super::inputs::{Codes, Graph, NewCodes, Objective, labels, partitions, require, to_arrays};
use crate::search::{GroupRange, Options};
use crate::state::State;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

#[pyfunction]
pub fn score<'py>(
    py: Python<'py>,
    graph: &Graph,
    objective: &Objective,
    bin_of_layer: Codes,
    levels: Vec<Codes>,
) -> PyResult<Bound<'py, PyDict>> {
    let objective = objective.0;
    let bin_of_layer = labels(&bin_of_layer, graph.0.n_layers)?;
    let levels = partitions(&levels, graph.0.n_nodes, objective.nested)?;
    let control = Control::new(1, None)?.0;
    let weigh = || State::new(&graph.items(objective, bin_of_layer), &levels, 0).terms();
    py.detach(|| control.run(weigh)).named().into_py_dict(py)
}

#[pyfunction]
#[pyo3(signature = (graph, objective, bin_of_layer, control, *, start, n_groups, effort, seed))]
#[expect(clippy::too_many_arguments, reason = "Python passes the options by keyword")]
pub fn search<'py>(
    graph: &Graph,
    objective: &Objective,
    bin_of_layer: Codes<'py>,
    control: &Control,
    start: Option<Vec<Codes>>,
    n_groups: (usize, usize),
    effort: f64,
    seed: u64,
) -> PyResult<(Vec<NewCodes<'py>>, bool)> {
    let (py, objective, control) = (bin_of_layer.py(), objective.0, &control.0);
    let bin_of_layer = labels(&bin_of_layer, graph.0.n_layers)?;
    let start =
        start.map(|start| partitions(&start, graph.0.n_nodes, objective.nested)).transpose()?;
    let range = GroupRange { least: n_groups.0, most: n_groups.1 };
    require((1..=range.most.min(graph.0.n_nodes)).contains(&range.least), "impossible n_groups")?;
    let options = Options { range, effort, seed };
    let found = py.detach(|| {
        control.run(|| {
            *control.progress() = None;
            let items = graph.items(objective, bin_of_layer);
            crate::search::search(&items, start.as_ref(), &options, control)
        })
    });
    Ok((to_arrays(py, found), !control.stopped()))
}
