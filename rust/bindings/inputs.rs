//! Arrays and options from Python, checked so that the core can trust them.

use super::control::Control;
use crate::graph::{Edge, LOOSE, Multigraph, Rules, Weight, n_labels};
use crate::objective::weights::{Noise, SHRINKAGES};
use crate::objective::{self, NAMES, Priors, Terms};
use crate::search::{GroupRange, Options};
use crate::state::{Items, Partitions};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};
use std::borrow::Cow;
use std::sync::{Arc, Mutex, PoisonError};

pub type Codes<'py> = PyReadonlyArray1<'py, u32>;
pub type NewCodes<'py> = Bound<'py, PyArray1<u32>>;

const LIMIT: u64 = 1 << 31;

pub fn require(holds: bool, rule: &'static str) -> PyResult<()> {
    if holds { Ok(()) } else { Err(PyValueError::new_err(rule)) }
}

/// The values of an array, copied only if they are not contiguous.
pub fn values<'a>(codes: &'a Codes) -> Cow<'a, [u32]> {
    codes.as_slice().map_or_else(|_| codes.as_array().to_vec().into(), Cow::from)
}

/// The source, target, layer and count of some rows.
pub type Rows<'py> = [Codes<'py>; 4];

pub fn edges(rows: &Rows) -> PyResult<Vec<Edge>> {
    let [source, target, layer, count] = rows.each_ref().map(values);
    let lengths = [target.len(), layer.len(), count.len()];
    require(lengths == [source.len(); 3], "the columns differ in length")?;
    let edge = |row: usize| Edge {
        source: source[row],
        target: target[row],
        layer: layer[row],
        count: count[row],
    };
    Ok((0..source.len()).map(edge).collect())
}

/// One label for each of `n` things, numbered from 0 without gaps.
pub fn labels(codes: &Codes, n: usize) -> PyResult<Vec<u32>> {
    let labels = values(codes).into_owned();
    require(labels.len() == n && n_labels(&labels) <= n, "one label for each is needed")?;
    let mut is_used = vec![false; n_labels(&labels)];
    labels.iter().for_each(|&label| is_used[label as usize] = true);
    require(!is_used.contains(&false), "labels must be numbered without gaps")?;
    Ok(labels)
}

/// The groups of `n_items` items, and the levels above them if `nested`.
pub fn partitions(levels: &[Codes], n_items: usize, nested: bool) -> PyResult<Partitions> {
    require(!levels.is_empty(), "the groups are missing")?;
    let mut partitions: Partitions = Vec::new();
    for level in &levels[..if nested { levels.len() } else { 1 }] {
        partitions.push(labels(level, partitions.last().map_or(n_items, |below| n_labels(below)))?);
    }
    Ok(partitions)
}

pub fn to_arrays(py: Python<'_>, partitions: Partitions) -> Vec<NewCodes<'_>> {
    partitions.into_iter().map(|labels| PyArray1::from_vec(py, labels)).collect()
}

#[pyclass(frozen, module = "layersbm._core")]
pub struct Graph(pub Multigraph, Mutex<Binned>, Threads);

/// How many threads may sort or count a graph's edges outside a search.
#[derive(Clone, Copy)]
struct Threads(usize);

impl Threads {
    /// Fewer rows than this do not repay the start of a thread.
    const ROWS_EACH: usize = 1 << 17;

    fn run<T: Send>(self, job: impl FnOnce() -> T + Send) -> PyResult<T> {
        Ok(Control::new(self.0, None)?.0.run(job))
    }
}

/// The bins that were last asked for, and the items that were made with them.
type Binned = (Vec<u32>, Vec<Arc<Items>>);

impl Graph {
    /// Runs `job` on this graph's threads.
    pub fn run<T: Send>(&self, job: impl FnOnce() -> T + Send) -> PyResult<T> {
        self.2.run(job)
    }

    /// `Items::nodes`, kept for the next call: a search is mostly followed by a score. A model with
    /// a setting may be weighed in both kinds of scope, so then two are kept.
    pub fn items(&self, objective: objective::Objective, bin_of_layer: Vec<u32>) -> Arc<Items> {
        let last = || self.1.lock().unwrap_or_else(PoisonError::into_inner);
        let (bins, mut kept) = std::mem::take(&mut *last());
        let is_akin =
            |items: &Arc<Items>| items.objective.in_scopes(false) == objective.in_scopes(false);
        kept.retain(|items| {
            bins == bin_of_layer
                && (items.objective == objective || !objective.is_set() && is_akin(items))
        });
        let found = kept.iter().find(|items| items.objective == objective).cloned();
        let items = found.unwrap_or_else(|| {
            kept.push(Arc::new(Items::nodes(&self.0, objective, &bin_of_layer)));
            kept[kept.len() - 1].clone()
        });
        *last() = (bin_of_layer, kept);
        items
    }
}

#[pymethods]
impl Graph {
    #[new]
    #[pyo3(signature = (n_nodes, n_layers, source, target, layer, count, directed, threads = 1))]
    #[allow(clippy::too_many_arguments)]
    fn new(
        n_nodes: usize,
        n_layers: usize,
        source: Codes,
        target: Codes,
        layer: Codes,
        count: Option<Codes>,
        directed: bool,
        threads: usize,
    ) -> PyResult<Self> {
        let py = source.py();
        let (source, target, layer) = (values(&source), values(&target), values(&layer));
        let count = count.as_ref().map(values);
        py.detach(|| {
            let lengths =
                [target.len(), layer.len(), count.as_ref().map_or(source.len(), |c| c.len())];
            require(lengths == [source.len(); 3], "the columns differ in length")?;
            let rows = (0..source.len()).map(|row| Edge {
                source: source[row],
                target: target[row],
                layer: layer[row],
                count: count.as_ref().map_or(1, |count| count[row]),
            });
            let is_known = |row: Edge| {
                (row.source.max(row.target) as usize) < n_nodes && (row.layer as usize) < n_layers
            };
            let threads = Threads(threads.min(source.len() / Threads::ROWS_EACH).max(1));
            threads.run(|| {
                let (is_sound, n_edges) = rayon::join(
                    || rows.clone().all(|row| row.count == 0 || is_known(row)),
                    || rows.clone().map(|row| u64::from(row.count)).sum(),
                );
                require(is_sound, "a code is out of range")?;
                let sizes = [n_edges, n_nodes as u64, n_layers as u64];
                require(sizes.iter().all(|size| (1..LIMIT).contains(size)), "too large or empty")?;
                let graph = Multigraph::new(n_nodes, n_layers, directed, rows);
                Ok(Self(graph, Mutex::default(), threads))
            })?
        })
    }

    fn with_windows(&self, window_of_layer: Codes) -> PyResult<Self> {
        let windows = labels(&window_of_layer, self.0.n_layers)?;
        Ok(Self(Multigraph { windows, ..self.0.clone() }, Mutex::default(), self.2))
    }

    fn with_rules(&self, types: Option<Codes>, pins: Option<Codes>) -> PyResult<Self> {
        let types = types.map(|types| labels(&types, self.0.n_nodes)).transpose()?;
        let pins = pins.map_or_else(Vec::new, |pins| values(&pins).into_owned());
        let is_sound = pins.iter().all(|&pin| pin == LOOSE || (pin as usize) < pins.len());
        require(
            is_sound && [0, self.0.n_nodes].contains(&pins.len()),
            "one pin for each is needed",
        )?;
        let rules = Arc::new(Rules::new(types.unwrap_or_default(), pins));
        Ok(Self(Multigraph { rules, ..self.0.clone() }, Mutex::default(), self.2))
    }
}

#[pyclass(frozen, module = "layersbm._core")]
pub struct Objective(pub objective::Objective, Arc<[Weight]>);

impl Objective {
    /// The graph with the residuals that go with this objective's noise.
    pub fn applied_to<'g>(&self, graph: &'g Graph) -> PyResult<Cow<'g, Multigraph>> {
        let graph = &graph.0;
        let is_sound = |w: &Weight| {
            let is_known = (w.source.max(w.target) as usize) < graph.n_nodes;
            is_known && (w.layer as usize) < graph.n_layers && w.source != w.target
        };
        require(self.1.iter().all(is_sound), "a code is out of range")?;
        Ok(match self.0.noise {
            Some(_) => Cow::Owned(Multigraph { weights: self.1.to_vec(), ..graph.clone() }),
            None => Cow::Borrowed(graph),
        })
    }
}

#[pymethods]
impl Objective {
    #[new]
    #[pyo3(signature = (*, independent, degree_corrected, nested, priors, type_pairs = 0, assortative = false))]
    fn new(
        independent: bool,
        degree_corrected: bool,
        nested: bool,
        priors: &str,
        type_pairs: u32,
        assortative: bool,
    ) -> PyResult<Self> {
        let named = Priors::ALL.iter().find(|named| named.0 == priors);
        let priors = named.ok_or_else(|| PyValueError::new_err("no such priors"))?.1;
        let mut objective =
            objective::Objective::new(independent, degree_corrected, nested, priors);
        require(!assortative || objective.is_conditional() && !nested, "no such model")?;
        (objective.type_pairs, objective.assortative) = (type_pairs, assortative);
        Ok(Self(objective, Arc::default()))
    }

    #[getter]
    fn independent(&self) -> bool {
        self.0.scopes_are_bins()
    }

    fn with_weights(
        &self,
        noise: (f64, u8, bool, bool),
        places: [Codes; 3],
        residuals: PyReadonlyArray1<f64>,
    ) -> PyResult<Self> {
        let ([source, target, layer], residuals) =
            (places.each_ref().map(values), residuals.as_slice()?);
        let (variance, shrinkage, by_group, by_bin) = noise;
        require(variance > 0.0 && shrinkage < SHRINKAGES, "no such noise")?;
        let lengths = [source.len(), target.len(), layer.len()];
        require(lengths == [residuals.len(); 3], "the columns differ in length")?;
        let weight = |(row, &residual): (usize, &f64)| Weight {
            source: source[row],
            target: target[row],
            layer: layer[row],
            residual,
        };
        let mut objective = self.0;
        objective.noise =
            Some(Noise { half_precision: 0.5 / variance, shrinkage, by_group, by_bin });
        Ok(Self(objective, residuals.iter().enumerate().map(weight).collect()))
    }

    fn as_covariates(&self) -> Self {
        Self(self.0.as_covariates(), self.1.clone())
    }

    fn unset(&self) -> Self {
        Self(self.0.unset(), self.1.clone())
    }
}

/// The terms by name, and the objective with the setting that they have.
pub type Weighed<'py> = (Bound<'py, PyDict>, Objective);

pub fn by_name(
    py: Python<'_>,
    (terms, objective): (Terms, objective::Objective),
) -> PyResult<Weighed<'_>> {
    let named = NAMES.iter().zip(terms.0);
    let total =
        |name| named.clone().filter(|term| term.0 == name).fold(0.0, |sum, term| sum + term.1);
    Ok((
        NAMES.iter().map(|name| (name, total(name))).into_py_dict(py)?,
        Objective(objective, Arc::default()),
    ))
}

/// The options of a search, which Python passes as a tuple.
pub fn options(
    n_items: usize,
    (least, most, effort, seed, doubts_start): Asked,
) -> PyResult<Options> {
    require((1..=most.min(n_items)).contains(&least), "impossible n_groups")?;
    Ok(Options { range: GroupRange { least, most }, effort, seed, doubts_start })
}

/// The least and the greatest number of groups, and the other `Options`.
pub type Asked = (usize, usize, f64, u64, bool);
