//! Markov chains over the paths, with the number of groups, the hierarchy and the bins held.
//!
//! Each node's path is proposed from the exact cost of each visit in each group, and from the odds
//! that the other paths give to its steps. Neither depends on the path that it has now, so this is an
//! independence sampler, and a Metropolis-Hastings test mends what is left.

use super::counts_of;
use super::gains::set_odds;
use super::sweep::Shift;
use super::trellis::Trellis;
use crate::control::{Control, Progress};
use crate::math::random::stream;
use crate::sample::{Draw, Settings};
use crate::search::Optimiser;
use crate::state::{Items, Partitions, PathCounts};
use rayon::prelude::*;
use std::sync::Arc;

/// The draws of a chain from each start, chain by chain. If `control` stops them, all have as many.
pub fn sample(
    items: &Items,
    starts: &[Partitions],
    settings: &Settings,
    control: &Control,
) -> Vec<Draw> {
    let begin = |(n, start): (u64, &Partitions)| {
        Optimiser::new(items, start, control, stream(settings.seed, n))
    };
    let mut chains: Vec<_> = (0..).zip(starts).map(begin).map(|o| (o, Vec::new())).collect();
    let (wanted, mut made) = (settings.burn_in + settings.draws, 0);
    while made < wanted && (made == 0 || !control.stopped()) {
        chains.par_iter_mut().for_each(|(chain, draws)| {
            (0..settings.thin).take_while(|_| !control.stopped()).for_each(|_| chain.draw_paths());
            let (partitions, length) = (chain.state.partitions(), chain.state.length());
            draws.push(Draw { partitions, cuts: Vec::new(), length });
        });
        made += 1;
        let (state, share_done) = (&chains[0].0.state, made as f64 / wanted as f64);
        let (n_groups, length) = (state.n_groups(), state.length());
        *control.progress() = Some(Progress { share_done, n_groups, length, best: Arc::default() });
    }
    let dropped = made * settings.burn_in / wanted;
    chains.into_iter().flat_map(|(_, draws)| draws.into_iter().skip(dropped)).collect()
}

impl Optimiser<'_> {
    fn draw_paths(&mut self) {
        let (visits, mut others) =
            (counts_of(&self.state).visits, counts_of(&self.state).paths.clone());
        let mut trellis = Trellis::default();
        trellis.groups = self.groups();
        for node in 0..visits.n_nodes() as u32 {
            if node % 256 == 0 && self.control.stopped() {
                return;
            }
            others.add(&self.state.labels()[visits.of(node)], -1);
            self.draw_path(node, &others, &mut trellis);
            others.add(&self.state.labels()[visits.of(node)], 1);
        }
    }

    fn draw_path(&mut self, node: u32, others: &PathCounts, trellis: &mut Trellis) {
        let own = counts_of(&self.state).visits.of(node);
        let path = self.state.labels()[own.clone()].to_vec();
        let is_all_its_own = |&group: &u32| {
            let size = self.state.size(group) as usize;
            size <= path.len() && size == path.iter().filter(|&&on| on == group).count()
        };
        if path.iter().any(is_all_its_own) {
            return;
        }
        trellis.gains.clear();
        let (state, moving) = (&self.state, &mut self.proposer.moving);
        for visit in own.clone() {
            moving.load_item(state, visit as u32);
            trellis.gains.extend(trellis.groups.iter().map(|&to| match to == moving.from {
                true => 0.0,
                false => (state.change_of_paths(moving, to) - state.change(moving, to)) as f32,
            }));
        }
        set_odds(trellis, others, state.n_groups() as u32, 0.0);
        trellis.draw(&mut self.rng);
        let proposed = (own.start as u32..).zip(trellis.path.iter().copied());
        let shifts: Vec<Shift> =
            proposed.filter(|&(v, to)| state.labels()[v as usize] != to).collect();
        if !shifts.is_empty() {
            let ln_ratio = trellis.ln_weight(&path) - trellis.ln_weight(&trellis.path);
            let allowance = ln_ratio - libm::log(1.0 - self.rng.f64());
            self.try_path(&shifts, allowance);
        }
    }
}
