//! What the weights term takes from the core, beside the search.

use super::inputs::{Codes, require, values};
use crate::graph::n_labels;
use crate::objective::weights::{Residuals, SHRINKAGES, Weighed, stating};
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

fn blocks(counts: &Codes, sums: &PyReadonlyArray1<f64>) -> PyResult<Vec<Residuals>> {
    let (counts, sums) = (values(counts), sums.as_slice()?);
    require(counts.len() == sums.len(), "the columns differ in length")?;
    let block = |(&count, &sum): (&u32, &f64)| Residuals { count: count as i32, sum };
    Ok(counts.iter().zip(sums).map(block).collect())
}

#[pyfunction]
#[pyo3(signature = (counts, sums, n_weights, squares, least_variance = None))]
pub fn weigh_blocks(
    counts: Codes,
    sums: PyReadonlyArray1<f64>,
    n_weights: f64,
    squares: f64,
    least_variance: Option<f64>,
) -> PyResult<(f64, u8, f64, f64)> {
    let best = Weighed::best(&blocks(&counts, &sums)?, n_weights, squares, least_variance);
    Ok((best.nats, best.shrinkage, best.squares, best.variance))
}

#[pyfunction]
pub fn block_means<'py>(
    counts: Codes,
    sums: PyReadonlyArray1<'py, f64>,
    shrinkage: u8,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    require(shrinkage < SHRINKAGES, "no such noise")?;
    let means = blocks(&counts, &sums)?.into_iter().map(|block| block.mean(shrinkage));
    Ok(PyArray1::from_iter(sums.py(), means))
}

#[pyfunction]
pub fn state_effects(uses: Codes, penalties: PyReadonlyArray1<f64>) -> PyResult<f64> {
    let (uses, penalties) = (values(&uses), penalties.as_slice()?);
    require(uses.len() == penalties.len(), "the columns differ in length")?;
    Ok(uses.iter().zip(penalties).map(|(&uses, &penalty)| stating(uses.into(), penalty)).sum())
}
