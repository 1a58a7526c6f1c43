//! Clumps: a few members of one group that hold each other in it, and can only leave together.
//!
//! The authors of one paper are such a clump. No single move frees them, and a split seldom finds them.

use super::optimiser::Optimiser;
use super::proposer::{Choice, Guide, Proposer};
use super::tuning::*;
use crate::graph::Link;
use crate::math::random::{Rng, pick, stream};
use crate::state::{ALONG, State};
use rayon::prelude::*;

/// The clumps of one task for a thread.
const TASK: usize = 128;
/// The most links of a clump, and of one item that are read to draw it: a hub holds nobody.
const MOST_LINKS: usize = 128;

impl Optimiser<'_> {
    /// Moves clumps round after round for as long as that pays, and says whether it paid for most of
    /// the rounds allowed.
    pub fn move_clumps(&mut self, temperature: f64) -> bool {
        if !self.has_small_groups() {
            return false;
        }
        let most_rounds = CLUMP_ROUNDS.count();
        let (length, work) = (self.state.length(), self.work());
        let pays = |_: &usize| {
            self.sweep_clumps(self.state.items.len() / 4, temperature);
            length - self.state.length()
                > NEAR_MISS.get() / 3.0 + CLUMP_GAIN.get() * (self.work() - work) as f64
        };
        (0..most_rounds).take_while(pays).count() * 2 > most_rounds
    }

    /// Offers another group to the clumps around `n` random items.
    fn sweep_clumps(&mut self, n: usize, temperature: f64) {
        let mut tasks_left = n.div_ceil(TASK);
        let batch_len = (self.state.items.len() / (8 * TASK)).clamp(1, 16);
        while tasks_left > 0 && !self.control.stopped() {
            let n_tasks = tasks_left.min(batch_len);
            tasks_left -= n_tasks;
            self.refresh_guide();
            let (key, state, guide) = (self.rng.u64(..), &self.state, &self.guide);
            let weigh_task = |proposer: &mut Proposer, task: usize| {
                let (rng, mut clump) = (&mut stream(key, task as u64), Vec::new());
                let mut weigh = |_| {
                    proposer.moving.work += draw_clump(state, &mut clump, rng);
                    let choice = weigh(proposer, state, guide, &clump, temperature, rng)?;
                    Some((clump.clone(), choice))
                };
                let moves: Vec<_> = (0..TASK.min(n)).filter_map(&mut weigh).collect();
                (moves, std::mem::take(&mut proposer.moving.work))
            };
            let tasks = (0..n_tasks).into_par_iter().map_init(Proposer::default, weigh_task);
            let (moves, work): (Vec<_>, Vec<u64>) = tasks.unzip();
            self.add_work(work.iter().sum());
            for (clump, choice) in moves.iter().flatten() {
                if self.state.size(choice.to) > 0 {
                    self.retake(clump, *choice);
                }
            }
        }
    }
}

fn weigh(
    proposer: &mut Proposer,
    state: &State,
    guide: &Guide,
    clump: &[u32],
    temperature: f64,
    rng: &mut Rng,
) -> Option<Choice> {
    let n_links = || clump.iter().map(|&item| state.items.adjacency.row(item).len()).sum::<usize>();
    if !(2..=LARGEST_CLUMP.count()).contains(&clump.len()) || n_links() > MOST_LINKS {
        return None;
    }
    proposer.moving.load(state, clump);
    proposer.list(state, guide, temperature, rng);
    let neighbour = pick(rng, proposer.moving.tally()).other;
    if neighbour != ALONG {
        proposer.also_list(neighbour);
    }
    proposer.choose_below(0.0, state, temperature, rng)
}

/// Fills `clump` with a random item and others of its group, and returns the work.
fn draw_clump(state: &State, clump: &mut Vec<u32>, rng: &mut Rng) -> u64 {
    let (adjacency, labels) = (&state.items.adjacency, state.labels());
    let seed = rng.u32(..labels.len() as u32);
    let (group, largest, mut n_read) = (labels[seed as usize], LARGEST_CLUMP.count(), 0);
    let mut gather = |links: &[Link], clump: &mut Vec<u32>| {
        for &Link { other, .. } in links.iter().take(MOST_LINKS) {
            if labels[other as usize] == group && clump.len() <= largest && !clump.contains(&other)
            {
                clump.push(other);
            }
        }
        n_read += links.len().min(MOST_LINKS);
    };
    clump.clear();
    clump.push(seed);
    let row = adjacency.row(seed);
    if row.is_empty() {
        return 1;
    }
    match rng.u32(..3) {
        // The item's neighbours.
        0 => gather(row, clump),
        // One neighbour, and those that hang on the same.
        1 => {
            let link = pick(rng, row);
            gather(&[link], clump);
            gather(adjacency.row(link.other), clump);
        }
        // All within a few steps.
        _ => {
            let wanted = 2 + rng.usize(..=(state.size(group) as usize).min(largest) / 2);
            let mut n_expanded = 0;
            while n_expanded < clump.len() && clump.len() < wanted {
                gather(adjacency.row(clump[n_expanded]), clump);
                n_expanded += 1;
            }
        }
    }
    4 + n_read as u64 / 4
}
