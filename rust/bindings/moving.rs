//! Scoring, searching and sampling moving groups, with the bins given.

use super::control::Control;
use super::inputs::{
    Asked, Codes, Graph, NewCodes, Objective, Weighed, by_name, labels, options, partitions,
    require, to_arrays,
};
use super::sampling::{Chains, to_dict};
use crate::graph::n_labels;
use crate::state::{ItemKind, Items, Partitions, State};
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

#[pyclass(frozen, module = "layersbm._core")]
pub struct Visits(Items);

impl Visits {
    fn partitions(&self, levels: &[Codes]) -> PyResult<Partitions> {
        let partitions = partitions(levels, self.0.len(), self.0.objective.nested)?;
        let n_cells = n_labels(&partitions[0]).saturating_mul(self.0.adjacency.channels.n_bins);
        require(n_cells < 1 << 31, "too many groups in too many bins")?;
        Ok(partitions)
    }
}

#[pymethods]
impl Visits {
    #[new]
    fn new(graph: &Graph, objective: &Objective, bin_of_layer: Codes) -> PyResult<Self> {
        let (py, bins) = (bin_of_layer.py(), labels(&bin_of_layer, graph.0.n_layers)?);
        let (control, graph) = (Control::new(1, None)?.0, objective.applied_to(graph)?);
        Ok(Self(py.detach(|| control.run(|| Items::visits(&graph, objective.0, &bins)))))
    }

    fn places<'py>(&self, py: Python<'py>) -> [NewCodes<'py>; 2] {
        let ItemKind::Visits(visits) = &self.0.kind else { unreachable!("the items are visits") };
        [&visits.0.node, &visits.0.bin].map(|codes| PyArray1::from_slice(py, codes))
    }

    fn score<'py>(&self, py: Python<'py>, levels: Vec<Codes>) -> PyResult<Weighed<'py>> {
        let (levels, control) = (self.partitions(&levels)?, Control::new(1, None)?.0);
        by_name(py, py.detach(|| control.run(|| State::new(&self.0, &levels, 0).weighed())))
    }

    fn search<'py>(
        &self,
        py: Python<'py>,
        control: &Control,
        start: Vec<Codes>,
        asked: Asked,
    ) -> PyResult<Vec<NewCodes<'py>>> {
        let (start, options) = (self.partitions(&start)?, options(self.0.len(), asked)?);
        let search = || crate::moving::search(&self.0, &start, &options, &control.0);
        Ok(to_arrays(py, py.detach(|| control.0.run(search))))
    }

    fn sample<'py>(
        &self,
        py: Python<'py>,
        control: &Control,
        starts: Vec<Vec<Codes>>,
        chains: Chains,
        seed: u64,
    ) -> PyResult<Bound<'py, PyDict>> {
        let starts = starts.iter().map(|s| self.partitions(s)).collect::<PyResult<Vec<_>>>()?;
        let settings = chains.settings(seed, starts.len())?;
        let sample = || crate::moving::sample(&self.0, &starts, &settings, &control.0);
        let draws = py.detach(|| control.0.run(sample));
        let best = draws.iter().min_by(|a, b| a.length.total_cmp(&b.length)).cloned();
        to_dict(py, draws, best.expect("a chain has run"))
    }
}
