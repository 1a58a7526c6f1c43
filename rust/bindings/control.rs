//! `Control`, for Python.

use super::inputs::{NewCodes, to_arrays};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use std::time::Duration;

#[pyclass(frozen, module = "layersbm._core")]
pub struct Control(pub crate::control::Control);

#[pymethods]
impl Control {
    #[new]
    #[pyo3(signature = (threads, time_limit = None))]
    pub fn new(threads: usize, time_limit: Option<f64>) -> PyResult<Self> {
        let limit =
            time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds.max(0.0)).ok());
        let control = crate::control::Control::new(threads, limit);
        control.map(Self).map_err(|error| PyOSError::new_err(error.to_string()))
    }

    fn beside(&self) -> Self {
        Self(self.0.beside())
    }

    fn stop(&self) {
        self.0.stop();
    }

    #[getter]
    fn threads(&self) -> usize {
        self.0.run(rayon::current_num_threads)
    }

    #[getter]
    fn stopped(&self) -> bool {
        self.0.stopped()
    }

    #[getter]
    fn still_gaining(&self) -> bool {
        self.0.still_gaining()
    }

    fn progress(&self) -> Option<(f64, usize, f64)> {
        self.0.progress().as_ref().map(|now| (now.share_done, now.n_groups, now.length))
    }

    fn best<'py>(&self, py: Python<'py>) -> Option<Vec<NewCodes<'py>>> {
        let best = self.0.progress().as_ref()?.best.clone();
        Some(to_arrays(py, best.to_vec()))
    }
}
