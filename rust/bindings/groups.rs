//! Scoring and searching for groups, with the bins given.

use super::control::Control;
use super::inputs::{
    Asked, Codes, Graph, NewCodes, Objective, Weighed, by_name, labels, options, partitions,
    require, to_arrays,
};
use crate::search::tuning::SETTINGS;
use crate::state::{Items, State};
use pyo3::prelude::*;
use std::collections::BTreeMap;

#[pyfunction]
pub fn score<'py>(
    py: Python<'py>,
    graph: &Graph,
    objective: &Objective,
    bin_of_layer: Codes,
    levels: Vec<Codes>,
) -> PyResult<Weighed<'py>> {
    let objective = objective.0;
    let bin_of_layer = labels(&bin_of_layer, graph.0.n_layers)?;
    let levels = partitions(&levels, graph.0.n_nodes, objective.nested)?;
    let weigh = || State::new(&graph.items(objective, bin_of_layer), &levels, 0).weighed();
    by_name(py, py.detach(|| graph.run(weigh))?)
}

#[pyfunction]
pub fn search<'py>(
    graph: &Graph,
    objective: &Objective,
    bin_of_layer: Codes<'py>,
    control: &Control,
    start: Option<Vec<Codes>>,
    asked: Asked,
) -> PyResult<Vec<NewCodes<'py>>> {
    let weighted = objective.applied_to(graph)?;
    let (py, objective, control) = (bin_of_layer.py(), objective.0, &control.0);
    let bin_of_layer = labels(&bin_of_layer, graph.0.n_layers)?;
    let start =
        start.map(|start| partitions(&start, graph.0.n_nodes, objective.nested)).transpose()?;
    let options = options(graph.0.n_nodes, asked)?;
    let found = py.detach(|| {
        control.run(|| {
            *control.progress() = None;
            let items = match objective.noise {
                Some(_) => Items::nodes(&weighted, objective, &bin_of_layer).into(),
                None => graph.items(objective, bin_of_layer),
            };
            drop(weighted);
            crate::search::search(&items, start.as_ref(), &options, control)
        })
    });
    Ok(to_arrays(py, found))
}

#[pyfunction]
pub fn conformed<'py>(
    py: Python<'py>,
    graph: &Graph,
    objective: &Objective,
    levels: Vec<Codes>,
) -> PyResult<Vec<NewCodes<'py>>> {
    let levels = partitions(&levels, graph.0.n_nodes, objective.0.nested)?;
    Ok(to_arrays(py, graph.0.rules_for(&objective.0).conformed(&levels)))
}

#[pyfunction]
pub fn tune(changes: BTreeMap<String, f64>) -> PyResult<BTreeMap<&'static str, f64>> {
    let before: BTreeMap<_, _> = SETTINGS.iter().map(|&(name, it)| (name, it.get())).collect();
    require(changes.keys().all(|name| before.contains_key(&**name)), "no such setting")?;
    for (name, setting) in SETTINGS {
        changes.get(*name).inspect(|&&value| setting.set(value));
    }
    Ok(before)
}
