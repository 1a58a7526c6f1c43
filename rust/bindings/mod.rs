//! The only place that knows Python: it converts, checks, and releases the GIL.
//!
//! `python/layersbm/_core.pyi` documents the module.

mod bins;
mod communities;
mod control;
mod echoes;
mod groups;
mod inputs;
mod moving;
mod overlap;
mod patterns;
mod predicting;
mod sampling;
mod weights;

use pyo3::prelude::*;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    crate::math::prepare_tables();
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("TERMS", crate::objective::NAMES)?;
    module.add_class::<bins::HeldAxis>()?;
    module.add_function(wrap_pyfunction!(bins::place_cuts, module)?)?;
    module.add_class::<communities::Ties>()?;
    module.add_class::<control::Control>()?;
    module.add_function(wrap_pyfunction!(echoes::echoes, module)?)?;
    module.add_function(wrap_pyfunction!(echoes::events, module)?)?;
    module.add_class::<inputs::Graph>()?;
    module.add_class::<inputs::Objective>()?;
    module.add_function(wrap_pyfunction!(groups::conformed, module)?)?;
    module.add_function(wrap_pyfunction!(groups::score, module)?)?;
    module.add_function(wrap_pyfunction!(groups::search, module)?)?;
    module.add_function(wrap_pyfunction!(groups::tune, module)?)?;
    module.add_class::<moving::Visits>()?;
    module.add_class::<overlap::Labelling>()?;
    module.add_function(wrap_pyfunction!(overlap::score_overlap, module)?)?;
    module.add_function(wrap_pyfunction!(overlap::search_overlap, module)?)?;
    module.add_function(wrap_pyfunction!(patterns::activity_gains, module)?)?;
    module.add_function(wrap_pyfunction!(patterns::contrasts, module)?)?;
    module.add_function(wrap_pyfunction!(patterns::states, module)?)?;
    module.add_class::<predicting::Predictor>()?;
    module.add_function(wrap_pyfunction!(sampling::sample, module)?)?;
    module.add_function(wrap_pyfunction!(sampling::align, module)?)?;
    module.add_function(wrap_pyfunction!(weights::block_means, module)?)?;
    module.add_function(wrap_pyfunction!(weights::ridge, module)?)?;
    module.add_function(wrap_pyfunction!(weights::state_effects, module)?)?;
    module.add_function(wrap_pyfunction!(weights::weigh_blocks, module)?)?;
    Ok(())
}
