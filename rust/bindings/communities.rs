//! The communities that go with some groups, for Python.

use super::inputs::{Codes, NewCodes, require, values};
use crate::communities::{self, Borders, Rows};
use crate::graph::n_labels;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

#[pyclass(frozen, module = "layersbm._core")]
pub struct Ties(communities::Ties);

#[pymethods]
impl Ties {
    #[new]
    fn new(
        n_nodes: usize,
        rows: [Codes; 4],
        amounts: PyReadonlyArray1<f64>,
        has_sides: bool,
    ) -> PyResult<Self> {
        let (py, amounts, codes) = (amounts.py(), amounts.as_slice()?, rows.each_ref().map(values));
        require(codes.iter().all(|it| it.len() == amounts.len()), "the columns differ in length")?;
        require(codes[..2].iter().all(|it| n_labels(it) <= n_nodes), "a code is out of range")?;
        let (ends, columns) = ([&*codes[0], &codes[1]], [&*codes[2], &codes[3]]);
        let rows = Rows { n_nodes, ends, columns, across: has_sides.into(), amounts };
        Ok(Self(py.detach(|| communities::Ties::new(&rows))))
    }

    fn joined<'py>(&self, groups: Codes<'py>) -> PyResult<(NewCodes<'py>, f64)> {
        let (py, groups) = (groups.py(), self.labels(&groups)?);
        let (labels, resolution) = py.detach(|| communities::joined(&self.0, &groups));
        Ok((PyArray1::from_vec(py, labels), resolution))
    }

    fn settled<'py>(&self, labels: Codes<'py>, resolution: f64) -> PyResult<NewCodes<'py>> {
        let (py, labels) = (labels.py(), self.labels(&labels)?);
        Ok(PyArray1::from_vec(py, py.detach(|| communities::settled(&self.0, &labels, resolution))))
    }

    fn borders(&self, labels: Codes) -> PyResult<(f64, f64)> {
        let (py, labels) = (labels.py(), self.labels(&labels)?);
        let Borders { closeness, rim } = py.detach(|| Borders::of(&self.0, &labels));
        Ok((closeness, rim))
    }
}

impl Ties {
    fn labels(&self, labels: &Codes) -> PyResult<Vec<u32>> {
        let (labels, n_nodes) = (values(labels).into_owned(), self.0.n_items());
        require(
            labels.len() == n_nodes && n_labels(&labels) <= n_nodes,
            "one label for each is needed",
        )?;
        Ok(labels)
    }
}
