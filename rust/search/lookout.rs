//! Dearer starts, for when the usual ones have found nothing, or next to nothing.

use super::optimiser::Optimiser;
use super::replica::Replica;
use super::start::{Problem, Start};
use super::{TUNING, cells};
use crate::math::NEGLIGIBLE;
use crate::math::random::stream;
use crate::state::is_large;
use rayon::prelude::*;

pub struct Lookout<'a> {
    problem: Problem<'a>,
    /// The length with the fewest groups allowed.
    blank: f64,
    seed: u64,
    /// Whether fresh starts are allowed, and faint groups have not been looked for.
    may_look: bool,
}

impl<'a> Lookout<'a> {
    pub fn new(problem: Problem<'a>, blank: f64, seed: u64, may_look: bool) -> Self {
        Self { problem, blank, seed: !seed, may_look }
    }

    /// Where the starts have found nothing, one sparse bin may still show groups.
    pub fn look_in_single_bins(&self, replicas: &mut [Replica<'a>]) {
        let adjacency = &self.problem.items.adjacency;
        let is_blank = |length: f64| length > self.blank - NEGLIGIBLE;
        let has_found = replicas.iter().any(|it| !is_blank(it.optimiser.state.length()));
        if !self.may_look || adjacency.channels.n_bins == 1 || has_found {
            return;
        }
        let bins = cells::sparse_bins(adjacency).into_iter().take(TUNING.single_bins);
        let tries = bins.map(|bin| (Start::Cells(bin), u64::from(bin))).collect();
        if let Some((start @ Start::Cells(bin), length)) =
            self.try_starts(tries, replicas, self.blank)
        {
            // So sparse a bin leaves many optima, and other cells often reach a better one.
            let again = (1..=TUNING.cell_retries).map(|nth| (start, nth << 32 | u64::from(bin)));
            self.try_starts(again.collect(), replicas, length);
        }
    }

    /// Whether groups that give this length explain so little that fainter ones may have been missed.
    /// A small network gets so many starts that any groups at all are its best.
    pub fn suspects(&self, length: f64) -> bool {
        let adjacency = &self.problem.items.adjacency;
        let little =
            if is_large(adjacency) { TUNING.faint.0 * adjacency.n_links() as f64 } else { 0.0 };
        self.may_look && length > self.blank - little - NEGLIGIBLE
    }

    /// `length` is the one to beat.
    pub fn look_for_faint_groups(&mut self, replicas: &mut [Replica<'a>], length: f64) {
        self.may_look = false;
        let n_views = self.problem.items.adjacency.channels.count().min(2);
        let view = |collapsed| (Start::Faint { collapsed }, !u64::from(collapsed));
        self.try_starts([false, true].map(view)[..n_views].to_vec(), replicas, length);
    }

    /// Tries starts, each with the number of its random stream. If the best is shorter than `length`
    /// it replaces the first replica, and is returned with its length.
    fn try_starts(
        &self,
        tries: Vec<(Start, u64)>,
        replicas: &mut [Replica<'a>],
        length: f64,
    ) -> Option<(Start, f64)> {
        let start = |(start, nth)| (start, self.problem.start(start, stream(self.seed, nth)));
        let found: Vec<(Start, Optimiser)> = tries.into_par_iter().map(start).collect();
        let replica = &mut replicas[0];
        let work = replica.optimiser.work() + found.iter().map(|(_, it)| it.work()).sum::<u64>();
        let best =
            found.into_iter().min_by(|a, b| a.1.state.length().total_cmp(&b.1.state.length()));
        let better = best.filter(|(_, it)| it.state.length() < length - NEGLIGIBLE);
        let Some((start, mut optimiser)) = better else {
            replica.optimiser.add_work(work - replica.optimiser.work());
            return None;
        };
        optimiser.add_work(work - optimiser.work());
        *replica = Replica::new(optimiser);
        Some((start, replica.optimiser.state.length()))
    }
}
