//! Layered stochastic block models (Peixoto 2015): the objective and the search.
//!
//! `docs/objective.md` defines the description length, and `docs/architecture.md` maps the code.

#[cfg(feature = "python")]
mod bindings;
pub mod bins;
pub mod communities;
pub mod control;
pub mod echoes;
pub mod edgewise;
pub mod graph;
pub mod math;
pub mod moving;
pub mod objective;
pub mod overlap;
pub mod patterns;
pub mod ranking;
pub mod sample;
pub mod search;
pub mod state;
#[cfg(test)]
mod testing;
