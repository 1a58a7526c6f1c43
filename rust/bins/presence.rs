//! The membership term of any binning, exactly. It is the one term that does not split by bin.

use super::ledger::{Counter, Ledger};
use crate::objective::membership;
use rustc_hash::{FxHashMap, FxHashSet};

/// A value or a bin, and a lane.
type Place = (u32, u32);

/// The places where nodes have edges: each distinct list once, and how many nodes have it.
pub struct Presence(Vec<(Vec<Place>, u64)>);

impl Presence {
    /// None for a model without the term.
    pub fn new(ledger: &Ledger) -> Option<Self> {
        if ledger.visitors.is_empty() {
            return None;
        }
        let mut places = vec![Vec::new(); ledger.n_nodes];
        for value in 0..ledger.n_values() {
            for bump in ledger.bumps(value..value + 1) {
                if let Counter::Presence { entry, .. } = ledger.counters[bump.counter as usize] {
                    let visitor = &ledger.visitors[entry as usize];
                    places[visitor.node as usize].push((value as u32, visitor.lane));
                }
            }
        }
        places.sort_unstable();
        let alike = places.chunk_by_mut(|a, b| a == b);
        Some(Self(alike.map(|run| (std::mem::take(&mut run[0]), run.len() as u64)).collect()))
    }

    /// The work of one `term`.
    pub fn size(&self) -> usize {
        self.0.iter().map(|(places, _)| places.len()).sum()
    }

    pub fn term(&self, bin_of_value: &[u32]) -> f64 {
        let mut holders: FxHashMap<Vec<Place>, u64> = FxHashMap::default();
        let mut cells = Vec::new();
        for (places, nodes) in &self.0 {
            cells.clear();
            cells.extend(places.iter().map(|&(value, lane)| (bin_of_value[value as usize], lane)));
            cells.dedup();
            cells.sort_unstable();
            cells.dedup();
            match holders.get_mut(&cells) {
                Some(holding) => *holding += nodes,
                None => drop(holders.insert(cells.clone(), *nodes)),
            }
        }
        let n_cells = holders.keys().flatten().collect::<FxHashSet<_>>().len() as u64;
        let held = holders.iter().map(|(cells, &nodes)| (cells.len(), nodes));
        membership::subsets(held, n_cells, n_cells + 1)
    }
}
