//! Which bins share a pattern: they are merged two at a time, and the best step is kept.

use super::Patterns;
use super::table::Table;
use crate::graph::{Buckets, n_labels, sizes};
use crate::math::{ln, ln_choose, ln_factorial};
use rayon::prelude::*;

/// Merging weighs all pairs, so further bins begin in runs of neighbours.
const MOST_TO_MERGE: usize = 64;

/// The best states of those that tell some bins apart.
pub struct States {
    /// Numbered in the order of their first bins.
    pub of_bin: Vec<u32>,
    /// The nats by which they beat one state for all. It may be negative.
    pub gain: f64,
    /// The same for a pattern in each bin, where that is not a choice and has no prior.
    pub gain_apart: f64,
}

impl Patterns<'_> {
    /// There must be several bins.
    pub fn states(&self) -> States {
        let all = self.pricing.shared(&self.tables.iter().collect::<Vec<_>>());
        let weighed = |of_bin: Vec<u32>| {
            let members = Buckets::new(&of_bin, n_labels(&of_bin));
            let cost = |state: u32| {
                let tables = members.get(state).iter().map(|&bin| &self.tables[bin as usize]);
                self.pricing.shared(&tables.collect::<Vec<_>>())
            };
            let costs: Vec<f64> = (0..n_labels(&of_bin) as u32).into_par_iter().map(cost).collect();
            (all - costs.iter().sum::<f64>() - prior(&of_bin), of_bin)
        };
        let (apart, merged) = ((0..self.tables.len() as u32).collect(), self.merged_down());
        let (apart, merged) = rayon::join(|| weighed(apart), || weighed(merged));
        let gain_apart = apart.0 + prior(&apart.1);
        let (gain, of_bin) = if merged.0 > apart.0 { merged } else { apart };
        States { of_bin, gain, gain_apart }
    }

    /// The best step with two states or more, where each is taken as one table.
    fn merged_down(&self) -> Vec<u32> {
        let (n_bins, pricing) = (self.tables.len(), &self.pricing);
        let n_runs = n_bins.min(MOST_TO_MERGE);
        let mut of_bin: Vec<u32> = (0..n_bins).map(|bin| (bin * n_runs / n_bins) as u32).collect();
        let runs = Buckets::new(&of_bin, n_runs);
        let joined = |run| pricing.joined(runs.get(run).iter().map(|&b| &self.tables[b as usize]));
        let mut tables: Vec<Table> = (0..n_runs as u32).map(joined).collect();
        let contrasts = |tables: &[Table], pairs: Vec<[usize; 2]>| -> Vec<(f64, [usize; 2])> {
            let contrast = |pair: [usize; 2]| (pricing.contrast(pair.map(|at| &tables[at])), pair);
            pairs.into_par_iter().map(contrast).collect()
        };
        let all_pairs = (0..n_runs).flat_map(|later| (0..later).map(move |first| [first, later]));
        let mut pairs = contrasts(&tables, all_pairs.collect());
        let (mut lost, mut best) = (0.0, (prior(&of_bin), of_bin.clone()));
        while tables.len() > 2 {
            let least = pairs.iter().min_by(|a, b| a.0.total_cmp(&b.0));
            let (nats, [kept, gone]) = *least.expect("there are pairs");
            let other = tables.remove(gone);
            tables[kept] = pricing.joined([&tables[kept], &other]);
            let number =
                |old: usize| if old == gone { kept } else { old - usize::from(old > gone) };
            of_bin.iter_mut().for_each(|state| *state = number(*state as usize) as u32);
            pairs.retain(|(_, pair)| !pair.contains(&kept) && !pair.contains(&gone));
            pairs.iter_mut().for_each(|(_, pair)| *pair = pair.map(number));
            let others = (0..tables.len()).filter(|&other| other != kept);
            pairs.extend(contrasts(&tables, others.map(|o| [o.min(kept), o.max(kept)]).collect()));
            lost += nats;
            if lost + prior(&of_bin) < best.0 {
                best = (lost + prior(&of_bin), of_bin.clone());
            }
        }
        best.1
    }
}

/// The cost of the number of states, from two up; of their sizes; and of which bin is in which.
fn prior(of_bin: &[u32]) -> f64 {
    let (sizes, n_bins) = (sizes(of_bin), of_bin.len() as u64);
    let n_states = sizes.len() as u64;
    ln(n_bins - 1) + ln_choose(n_bins - 1, n_states - 1) + ln_factorial(n_bins)
        - ln_factorial(n_states)
        - sizes.iter().map(|&size| ln_factorial(size.into())).sum::<f64>()
}
