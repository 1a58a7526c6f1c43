//! Searching and weighing the bins of one axis, with the groups held.

use super::control::Control;
use super::inputs::{Codes, Graph, NewCodes, Objective, labels, partitions, require, values};
use crate::bins::{self, Held, Increments, Options, Prior, Records, Scorer, Trait};
use crate::graph::n_labels;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

/// One axis of a labelled network.
#[pyclass(frozen, module = "layersbm._core")]
pub struct HeldAxis {
    /// None if the control stopped before it was written.
    increments: Option<Increments>,
    control: Py<Control>,
}

#[pymethods]
impl HeldAxis {
    #[new]
    fn new(
        graph: &Graph,
        objective: &Objective,
        levels: Vec<Codes>,
        node_of_unit: Codes,
        value_of_layer: Codes,
        stratum_of_layer: Codes,
        control: Py<Control>,
    ) -> PyResult<Self> {
        let (py, graph, objective) =
            (node_of_unit.py(), &*objective.applied_to(graph)?, objective.0);
        let levels = partitions(&levels, graph.n_nodes, objective.nested)?;
        let nodes = labels(&node_of_unit, graph.n_nodes)?;
        let is_sorted = nodes.iter().zip(&levels[0]).is_sorted_by(|a, b| a < b);
        require(is_sorted, "units must be sorted by node and group")?;
        let values = labels(&value_of_layer, graph.n_layers)?;
        let strata = labels(&stratum_of_layer, graph.n_layers)?;
        let increments = py.detach(|| {
            let held = Held::new(graph, objective, levels, nodes);
            Increments::new(&held, &values, &strata, &control.get().0)
        });
        Ok(Self { increments, control })
    }

    #[pyo3(signature = (start, prior, *, ordered, rounds, least_gain, seed))]
    fn search<'py>(
        &self,
        start: Codes<'py>,
        prior: (Vec<f64>, Vec<f64>),
        ordered: bool,
        rounds: usize,
        least_gain: f64,
        seed: u64,
    ) -> PyResult<NewCodes<'py>> {
        let (py, control) = (start.py(), &self.control.get().0);
        let Some(increments) = &self.increments else { return Ok((*start).clone()) };
        let start = labels(&start, increments.n_values())?;
        require(!ordered || start.is_sorted(), "the bins of an ordered axis must be ranges")?;
        let prior = Prior { by_count: prior.0, by_size: prior.1 };
        let options = Options { ordered, rounds, least_gain, seed };
        let search = || bins::search(&Scorer::new(increments, prior, control), &start, &options);
        Ok(PyArray1::from_vec(py, py.detach(|| control.run(search))))
    }

    fn merging_costs<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        let control = &self.control.get().0;
        let weigh =
            |increments| bins::merging_costs(&Scorer::new(increments, Prior::default(), control));
        let costs = py.detach(|| control.run(|| self.increments.as_ref().map(weigh)));
        PyArray1::from_vec(py, costs.unwrap_or_default())
    }
}

#[pyfunction]
pub fn place_cuts<'py>(
    value: Codes<'py>,
    weight: PyReadonlyArray1<f64>,
    traits: Vec<[Codes; 2]>,
    cuts: Codes,
    anchors: Codes,
    control: &Control,
) -> PyResult<NewCodes<'py>> {
    let (py, weight) = (value.py(), weight.as_slice()?);
    let (value, cuts, anchors) = (values(&value), values(&cuts), values(&anchors));
    let traits: Vec<_> = traits.iter().map(|codes| codes.each_ref().map(values)).collect();
    let mut lengths = traits.iter().flatten().map(|codes| codes.len()).chain([weight.len()]);
    require(lengths.all(|length| length == value.len()), "the columns differ in length")?;
    let bounds = [&[0], &cuts[..], &[n_labels(&value) as u32]].concat();
    let anchors_before = bounds.iter().map(|&at| anchors.partition_point(|&anchor| anchor < at));
    require(anchors_before.is_sorted_by(|a, b| a < b), "each bin needs an anchor")?;
    let traits = traits.iter().map(|[outcome, context]| Trait { outcome, context }).collect();
    let records = Records { value: &value, weight, traits };
    let place = || bins::place_cuts(&records, &cuts, &anchors);
    Ok(PyArray1::from_vec(py, py.detach(|| control.0.run(place))))
}
