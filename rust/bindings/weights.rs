//! The two computations that the weights term takes from the core, beside the search.

use super::inputs::{Codes, require, values};
use crate::graph::n_labels;
use crate::objective::weights::{Residuals, SHRINKAGES};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

#[pyfunction]
pub fn ridge<'py>(
    columns: Vec<Codes>,
    y: PyReadonlyArray1<'py, f64>,
    penalties: PyReadonlyArray1<f64>,
    start: PyReadonlyArray1<f64>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let (py, columns) = (y.py(), columns.iter().map(values).collect::<Vec<_>>());
    let columns: Vec<&[u32]> = columns.iter().map(|column| &column[..]).collect();
    let (y, penalties, mut effects) =
        (y.as_slice()?, penalties.as_slice()?, start.as_slice()?.to_vec());
    let fits = |column: &&[u32]| column.len() == y.len() && n_labels(column) <= effects.len();
    require(columns.iter().all(fits) && penalties.len() == effects.len(), "the columns differ")?;
    py.detach(|| crate::math::ridge(&columns, y, penalties, &mut effects));
    Ok(PyArray1::from_vec(py, effects))
}

#[pyfunction]
pub fn weigh_blocks(counts: Codes, sums: PyReadonlyArray1<f64>) -> PyResult<Vec<[f64; 2]>> {
    let (counts, sums) = (values(&counts), sums.as_slice()?);
    let blocks =
        counts.iter().zip(sums).map(|(&count, &sum)| Residuals { count: count as i32, sum });
    let add = |[a, b]: [f64; 2], [c, d]: [f64; 2]| [a + c, b + d];
    let total = |shrinkage| blocks.clone().map(|block| block.parts(shrinkage)).fold([0.0; 2], add);
    Ok((0..SHRINKAGES).map(total).collect())
}
