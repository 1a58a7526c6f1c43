//! Scoring and searching for overlapping groups, with the bins given.

use super::control::Control;
use super::inputs::{
    Asked, Codes, Graph, NewCodes, Objective, Rows, Weighed, by_name, edges, labels, options,
    partitions, require, to_arrays, values,
};
use crate::overlap::{self, Setting, Strand};
use pyo3::prelude::*;

#[pyclass(frozen, module = "layersbm._core")]
pub struct Labelling(overlap::Labelling);

#[pymethods]
impl Labelling {
    #[new]
    fn new(graph: &Graph, rows: Rows, groups: [Codes; 2], levels: Vec<Codes>) -> PyResult<Self> {
        let (py, graph, edges) = (groups[0].py(), &graph.0, edges(&rows)?);
        let [at_source, at_target] = groups.each_ref().map(values);
        let lengths = [at_source.len(), at_target.len()];
        require(lengths == [edges.len(); 2], "one label for each is needed")?;
        let of_node = levels.first().map(values).unwrap_or_default().into_owned();
        require(of_node.len() == graph.n_nodes, "one label for each is needed")?;
        let strands = (0..edges.len())
            .filter(|&row| edges[row].count > 0)
            .map(|row| Strand { edge: edges[row], groups: [at_source[row], at_target[row]] });
        let mut labelling =
            py.detach(|| overlap::Labelling::new(strands.collect(), vec![of_node], graph.directed));
        require(labelling.covers(graph), "these are not the edges of the graph")?;
        let n_groups = labelling.n_groups();
        require(n_groups <= graph.n_nodes + 2 * edges.len(), "the labels have gaps")?;
        if levels.len() > 1 {
            labelling.levels.extend(partitions(&levels[1..], n_groups, true)?);
        }
        Ok(Self(labelling))
    }

    fn levels<'py>(&self, py: Python<'py>) -> Vec<NewCodes<'py>> {
        to_arrays(py, self.0.levels.clone())
    }

    fn deal<'py>(&self, graph: &Graph, rows: Rows<'py>) -> PyResult<Vec<NewCodes<'py>>> {
        let (py, edges) = (rows[0].py(), edges(&rows)?);
        let dealt = py.detach(|| self.0.clone().deal(edges.into_iter(), graph.0.directed));
        let mut columns = vec![Vec::new(); 4];
        require(dealt.is_some(), "these are not the edges of the graph")?;
        for (row, [r, s], count) in dealt.into_iter().flatten() {
            columns.iter_mut().zip([row, r, s, count]).for_each(|(column, x)| column.push(x));
        }
        Ok(to_arrays(py, columns))
    }
}

impl Labelling {
    /// A copy that suits this graph and model.
    fn under(&self, graph: &Graph, objective: &Objective) -> PyResult<overlap::Labelling> {
        let mut labelling = self.0.clone();
        let is_of_graph =
            labelling.levels[0].len() == graph.0.n_nodes && labelling.covers(&graph.0);
        require(is_of_graph, "these are not the edges of the graph")?;
        labelling.levels.truncate(if objective.0.nested { usize::MAX } else { 1 });
        Ok(labelling)
    }
}

#[pyfunction]
pub fn score_overlap<'py>(
    graph: &Graph,
    objective: &Objective,
    bin_of_layer: Codes<'py>,
    labelling: &Labelling,
) -> PyResult<Weighed<'py>> {
    let (py, labelling) = (bin_of_layer.py(), labelling.under(graph, objective)?);
    let bin_of_layer = labels(&bin_of_layer, graph.0.n_layers)?;
    let control = Control::new(1, None)?.0;
    let weigh = || overlap::score(&Setting::new(&graph.0, objective.0, &bin_of_layer), &labelling);
    by_name(py, py.detach(|| control.run(weigh)))
}

#[pyfunction]
pub fn search_overlap(
    graph: &Graph,
    objective: &Objective,
    bin_of_layer: Codes,
    control: &Control,
    start: &Labelling,
    asked: Asked,
) -> PyResult<Labelling> {
    let (py, start, control) = (bin_of_layer.py(), start.under(graph, objective)?, &control.0);
    let bin_of_layer = labels(&bin_of_layer, graph.0.n_layers)?;
    let options = options(graph.0.n_nodes, asked)?;
    let search = || {
        let setting = Setting::new(&graph.0, objective.0, &bin_of_layer);
        overlap::search(&setting, start, &options, control)
    };
    Ok(Labelling(py.detach(|| control.run(search))))
}
