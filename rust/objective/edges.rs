//! The edges term: the likelihood, counted exactly over multigraphs.

use super::{Cell, Objective};
use crate::graph::{Degrees, Multigraph};
use crate::math::{ln, ln_factorial};
use std::f64::consts::LN_2;

/// ln of the ways to permute `count` edges between the same two ends, and to flip them if
/// they are `flippable`: undirected, with both ends alike.
#[inline(always)]
pub fn symmetries(count: u32, flippable: bool) -> f64 {
    let flips = if flippable { f64::from(count) * LN_2 } else { 0.0 };
    ln_factorial(count.into()) + flips
}

/// The share of one block that holds m_rs = `count` edges.
#[inline(always)]
pub fn block(count: u32, flippable: bool) -> f64 {
    -symmetries(count, flippable)
}

/// exp(−change) of `block` when it gains one edge.
#[inline(always)]
pub fn odds_of_one_more(count: u32, flippable: bool) -> f32 {
    (count + 1) as f32 * if flippable { 2.0 } else { 1.0 }
}

/// ln e_r! if degree-corrected, and otherwise e_r ln n_r.
#[inline(always)]
pub fn cell(objective: &Objective, cell: &Cell, size: u32) -> f64 {
    if objective.degree_corrected {
        ln_factorial(cell.ends[0].into()) + ln_factorial(cell.ends[1].into())
    } else {
        let nodes = if objective.independent { cell.present[0] } else { size };
        f64::from(cell.ends[0]) * ln(nodes.into())
    }
}

/// Σ ln A^l_ij! + ln 2 · loops, which neither plain groups nor bins can change.
pub fn parallel_edges(graph: &Multigraph) -> f64 {
    (graph.edges.iter())
        .map(|edge| symmetries(edge.count, !graph.directed && edge.source == edge.target))
        .sum()
}

/// −Σ ln k_i! if degree-corrected, which plain groups cannot change.
pub fn node_degrees(objective: &Objective, degrees: &Degrees) -> f64 {
    if !objective.degree_corrected {
        return 0.0;
    }
    let kinds = (0..degrees.n_nodes() as u32).flat_map(|node| degrees.of(node));
    -kinds.map(|&kind| ln_factorial(degrees.kinds[kind as usize].ends.into())).sum::<f64>()
}
