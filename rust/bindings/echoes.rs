//! Echoes and events, for Python.

use super::control::Control;
use super::inputs::{Codes, Graph, NewCodes, Objective, edges, require, values};
use crate::echoes::{Events, Rows};
use numpy::PyArray1;
use pyo3::prelude::*;

#[pyfunction]
pub fn echoes<'py>(
    py: Python<'py>,
    pairs: &Graph,
    objective: &Objective,
    ties_echo: bool,
    control: &Control,
) -> PyResult<(NewCodes<'py>, [u64; 2])> {
    require(pairs.0.n_layers == 1, "the layers must be joined")?;
    let find = || crate::echoes::echoes(&pairs.0, objective.0, ties_echo, &control.0);
    let found = py.detach(|| control.0.run(find));
    Ok((PyArray1::from_vec(py, found.fresh), found.opened))
}

#[pyfunction]
pub fn events<'py>(
    n_nodes: usize,
    rows: [Codes<'py>; 4],
    ids: Option<Codes>,
    control: &Control,
) -> PyResult<Option<(NewCodes<'py>, NewCodes<'py>)>> {
    let (py, edges, ids) = (rows[0].py(), edges(&rows)?, ids.as_ref().map(values));
    let is_known = |edge: &crate::graph::Edge| (edge.source.max(edge.target) as usize) < n_nodes;
    require(edges.iter().all(is_known), "a code is out of range")?;
    require(
        ids.as_ref().is_none_or(|ids| ids.len() == edges.len()),
        "the columns differ in length",
    )?;
    let find = || Events::of(&Rows { n_nodes, edges: &edges }, ids.as_deref());
    let found = py.detach(|| control.0.run(find));
    Ok(found
        .map(|found| (PyArray1::from_vec(py, found.of_row), PyArray1::from_vec(py, found.counts))))
}
