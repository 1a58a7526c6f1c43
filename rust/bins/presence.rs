//! The membership term of any binning, exactly. It is the one term that does not split by bin.

use super::increments::{Counter, Increments};
use crate::math::packed;
use crate::objective::Objective;
use crate::objective::membership::{Set, Sets};
use rustc_hash::FxHashSet;

/// A value or a bin, and a stratum.
type Place = (u32, u32);

/// The places where nodes have edges: each distinct list once, and how many nodes have it.
pub struct Presence(Vec<(Vec<Place>, i32)>, Objective);

impl Presence {
    /// None for a model without the term.
    pub fn new(increments: &Increments) -> Option<Self> {
        if increments.visitors.is_empty() {
            return None;
        }
        let mut places = vec![Vec::new(); increments.n_nodes];
        for value in 0..increments.n_values() {
            for increment in increments.entries(value..value + 1) {
                if let Counter::Presence { entry, .. } =
                    increments.counters[increment.counter as usize]
                {
                    let visitor = &increments.visitors[entry as usize];
                    places[visitor.node as usize].push((value as u32, visitor.stratum));
                }
            }
        }
        places.sort_unstable();
        let alike = places.chunk_by_mut(|a, b| a == b);
        Some(Self(
            alike.map(|run| (std::mem::take(&mut run[0]), run.len() as i32)).collect(),
            increments.objective,
        ))
    }

    /// The work of one `term`.
    pub fn size(&self) -> usize {
        self.0.iter().map(|(places, _)| places.len()).sum()
    }

    pub fn term(&self, bin_of_value: &[u32]) -> f64 {
        let (mut sets, mut cells, mut all) = (Sets::default(), Vec::new(), FxHashSet::default());
        for (places, nodes) in &self.0 {
            cells.clear();
            cells.extend(
                places
                    .iter()
                    .map(|&(value, stratum)| packed(bin_of_value[value as usize], stratum)),
            );
            cells.dedup();
            cells.sort_unstable();
            cells.dedup();
            sets.add(Set::of(cells.iter().copied()), *nodes);
            all.extend(cells.iter().copied());
        }
        self.1.presence(&sets, all.len() as u64).total()
    }
}
