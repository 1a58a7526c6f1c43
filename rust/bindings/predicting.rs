//! The odds of edges, for Python.

use super::inputs::{Codes, Graph, Objective, partitions, require, values};
use crate::graph::n_labels;
use numpy::PyArray1;
use pyo3::prelude::*;

#[pyclass(module = "layersbm._core")]
pub struct Predictor(crate::edgewise::Predictor, usize);

#[pymethods]
impl Predictor {
    #[new]
    fn new(
        graph: &Graph,
        objective: &Objective,
        bin_of_layer: Codes,
        levels: Vec<Codes>,
    ) -> PyResult<Self> {
        let (py, graph, objective) = (bin_of_layer.py(), &graph.0, objective.0);
        let bins = values(&bin_of_layer);
        require(bins.len() == graph.n_layers, "one label for each is needed")?;
        let levels = partitions(&levels, graph.n_nodes, objective.nested)?;
        let inner = py.detach(|| crate::edgewise::Predictor::new(graph, objective, &bins, &levels));
        Ok(Self(inner, graph.n_nodes))
    }

    #[pyo3(signature = (source, target, bin, *, present))]
    fn log_odds<'py>(
        &mut self,
        source: Codes<'py>,
        target: Codes,
        bin: Codes,
        present: bool,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let py = source.py();
        let (source, target, bin) = (values(&source), values(&target), values(&bin));
        require([target.len(), bin.len()] == [source.len(); 2], "the columns differ in length")?;
        let n_nodes = n_labels(&source).max(n_labels(&target));
        require(n_nodes <= self.1, "a code is out of range")?;
        let one = |row: usize| self.0.log_odds(source[row], target[row], bin[row], present);
        Ok(PyArray1::from_vec(py, py.detach(|| (0..source.len()).map(one).collect())))
    }
}
