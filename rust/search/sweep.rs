//! Sweeps: each of some items in turn is offered another group.

use super::optimiser::Optimiser;
use super::proposer::{Choice, Guide, Proposer};
use super::tuning::*;
use crate::math::NEGLIGIBLE;
use crate::math::random::{Rng, mix, stream};
use crate::state::{LINEAR, State, is_large};
use rayon::prelude::*;

/// A large network stops sweeping once a sweep gains less than this share of its length.
pub const LEAST_SWEEP_GAIN: f64 = 2e-5;
/// If one item in so many moves, counting afresh is cheaper than applying each move.
pub const CROWD: usize = 20;
/// The links of one task for a thread: enough to outweigh handing it over.
pub const TASK_LINKS: usize = 2_500;

/// Which groups an item is offered.
#[derive(Clone, Copy)]
pub enum Offer<'t> {
    /// The most promising groups, and now and then a new one.
    Any,
    /// The most promising groups.
    Existing,
    /// For each slot, the one other slot that its items may go to.
    Twin(&'t [u32]),
    /// The other of two slots.
    Between([u32; 2]),
}

#[derive(Clone, Copy)]
struct Rules<'t> {
    offer: Offer<'t>,
    temperature: f64,
    key: u64,
}

impl Optimiser<'_> {
    /// Greedy sweeps until next to nothing is gained, or at most `most`. After the first, only the items
    /// near a move are visited again. Faint groups get warm sweeps first.
    pub fn settle(&mut self, most: usize) {
        if self.is_patient {
            self.cool(FIRST_HEAT.get() / 2.0, 4 * most.min(SWEEPS.count()));
        }
        let mut items = self.all_items();
        let mut is_crowd = false;
        let least_share =
            if is_large(&self.state.items.adjacency) { LEAST_SWEEP_GAIN } else { 0.0 };
        for _ in 0..most {
            let before = self.state.length();
            let moved = self.sweep_in_either_way(&items, Offer::Any, 0.0, is_crowd);
            is_crowd = self.is_crowd(moved.len());
            let gain = before - self.state.length();
            if moved.is_empty() || !is_crowd && gain < least_share * before {
                break;
            }
            items = self.neighbourhood(&moved);
        }
    }

    /// Greedy sweeps over `items` until next to nothing moves, or at most `most`.
    pub fn settle_among(&mut self, items: &[u32], offer: Offer, most: usize) {
        let mut is_crowd = self.is_crowd(items.len() / 3);
        for _ in 0..most {
            let n_moved = self.sweep_in_either_way(items, offer, 0.0, is_crowd).len();
            is_crowd = self.is_crowd(n_moved);
            if n_moved * 100 <= items.len() {
                break;
            }
        }
    }

    /// Sweeps over all items, at temperatures that fall from `top` to a third of it.
    pub fn cool(&mut self, top: f64, n_sweeps: usize) {
        let items = self.all_items();
        let mut is_crowd = self.is_crowd(items.len() / 8);
        for sweep in 0..n_sweeps {
            let temperature = top * (1.0 - sweep as f64 / (1.5 * n_sweeps as f64));
            let moved = self.sweep_in_either_way(&items, Offer::Any, temperature, is_crowd);
            is_crowd = self.is_crowd(moved.len());
        }
    }

    /// Whether so many moves are cheaper to count afresh than to apply one by one.
    pub(super) fn is_crowd(&self, n_moves: usize) -> bool {
        let n_items = self.state.items.len();
        n_items > 4000 && n_moves * CROWD > n_items && self.state.n_groups() * CROWD < n_items
    }

    fn sweep_in_either_way(
        &mut self,
        items: &[u32],
        offer: Offer,
        temperature: f64,
        is_synchronous: bool,
    ) -> Vec<u32> {
        if is_synchronous {
            // A crowd can overrun a small group that suited each of them alone.
            let before = (temperature == 0.0).then(|| self.state.clone());
            let moved = self.synchronous_sweep(items, offer, temperature);
            match before.filter(|before| before.length() < self.state.length()) {
                Some(before) => self.state = before,
                None => return moved,
            }
        }
        self.sweep(items, offer, temperature)
    }

    /// Visits `items` once, and returns those that moved.
    pub fn sweep(&mut self, items: &[u32], offer: Offer, temperature: f64) -> Vec<u32> {
        let rules = Rules { offer, temperature, key: self.rng.u64(..) };
        let mut moved = Vec::new();
        // A link of an upper level costs several times as much.
        let dear = if self.is_upper() { 6 } else { 1 };
        let batch_len = self.items_with(BATCH_LINKS.count() / dear);
        let is_shared = items.len() * dear >= 1000 && 2 * items.len() > batch_len;
        let batch_len = if is_shared { batch_len.max(self.state.items.len() / 64) } else { 512 };
        self.linearise_for(items.len());
        for batch in items.chunks(batch_len) {
            if self.control.stopped() {
                break;
            }
            self.prepare(offer);
            if is_shared {
                let opening = self.opening(offer);
                let moves = self.weigh_frozen(batch, rules, opening);
                let movers: Vec<u32> = moves.iter().map(|&(item, _)| item).collect();
                for (position, (item, mut choice)) in moves.into_iter().enumerate() {
                    self.state.items.adjacency.look_ahead(&movers, position, self.state.labels());
                    if Some(choice.to) == opening {
                        let from = self.state.labels()[item as usize];
                        let Some(slot) = self.opening(offer) else { continue };
                        self.state.set_parent(
                            0,
                            slot,
                            self.state.levels()[0].parents[from as usize],
                        );
                        choice.to = slot;
                    } else if self.state.size(choice.to) == 0 {
                        continue;
                    }
                    moved.extend(self.retake(&[item], choice).then_some(item));
                }
            } else {
                moved.extend(batch.iter().filter(|&&item| self.visit(item, rules)));
            }
        }
        self.state.make_exact();
        moved
    }

    /// If so many visits repay it.
    fn linearise_for(&mut self, n_visits: usize) {
        if n_visits > LINEAR as usize * self.state.n_slots() {
            let work = self.state.linearise();
            self.add_work(work);
        }
    }

    /// A synchronous sweep, in two halves, each of which moves all at once and is then counted afresh.
    /// All of it runs in parallel, but the length may rise.
    fn synchronous_sweep(&mut self, items: &[u32], offer: Offer, temperature: f64) -> Vec<u32> {
        let rules = Rules { offer, temperature, key: self.rng.u64(..) };
        let mut moved = Vec::new();
        let is_early = |item: &&u32| mix(!rules.key, u64::from(**item / 16)) & 1 == 0;
        let halves: (Vec<u32>, Vec<u32>) = items.iter().partition(is_early);
        for half in [halves.0, halves.1] {
            self.prepare(offer);
            self.linearise_for(half.len());
            let mut moves = self.weigh_frozen(&half, rules, None);
            self.state.make_exact();
            if self.range.least > 1 {
                // No group loses its last item, or too few might be left.
                let mut sizes = self.state.levels()[0].sizes.clone();
                moves.retain(|&(item, _)| {
                    let size = &mut sizes[self.state.labels()[item as usize] as usize];
                    *size -= 1;
                    *size > 0
                });
            }
            if self.control.stopped() {
                break;
            }
            self.state.relabel(moves.iter().map(|&(item, choice)| (item, choice.to)));
            self.count_rebuilding();
            moved.extend(moves.iter().map(|&(item, _)| item));
        }
        moved
    }

    /// The slot for a new group, if one is on offer.
    fn opening(&self, offer: Offer) -> Option<u32> {
        let is_open = matches!(offer, Offer::Any) && self.state.n_groups() < self.range.most;
        self.state.levels()[0].free_slot().filter(|_| is_open)
    }

    fn prepare(&mut self, offer: Offer) {
        if matches!(offer, Offer::Any | Offer::Existing) {
            self.refresh_guide();
        }
    }

    /// How many items have about this many links.
    fn items_with(&self, n_links: usize) -> usize {
        let adjacency = &self.state.items.adjacency;
        1 + n_links * adjacency.n_items() / (adjacency.n_links() + 4 * adjacency.n_items())
    }

    /// The moves that `items` would make if each were the only one, found on all threads.
    /// `opening` is the slot for a new group.
    fn weigh_frozen(
        &mut self,
        items: &[u32],
        rules: Rules,
        opening: Option<u32>,
    ) -> Vec<(u32, Choice)> {
        let (state, guide, control) = (&self.state, &self.guide, self.control);
        let weigh_task = |proposer: &mut Proposer, task: &[u32]| {
            let mut moves = Vec::new();
            let task = if control.stopped() { &[] } else { task };
            for (position, &item) in task.iter().enumerate() {
                state.items.adjacency.look_ahead(task, position, state.labels());
                let rng = &mut stream(rules.key, item.into());
                list(proposer, state, guide, item, rules, rng);
                if let Some(slot) = opening.filter(|_| may_leave_alone(state, item, rng)) {
                    proposer.moving.sibling = opening;
                    proposer.also_list(slot);
                }
                let choice = proposer.choose_below(0.0, state, rules.temperature, rng);
                moves.extend(choice.filter(is_worth_it).map(|choice| (item, choice)));
            }
            (moves, std::mem::take(&mut proposer.moving.work))
        };
        let tasks = items.par_chunks(self.items_with(TASK_LINKS).min(1 + items.len() / 8));
        let (moves, work): (Vec<_>, Vec<u64>) =
            tasks.map_init(Proposer::default, weigh_task).unzip();
        self.add_work(work.iter().sum());
        moves.concat()
    }

    #[inline]
    fn visit(&mut self, item: u32, rules: Rules) -> bool {
        let rng = &mut stream(rules.key, item.into());
        list(&mut self.proposer, &self.state, &self.guide, item, rules, rng);
        if matches!(rules.offer, Offer::Any)
            && may_leave_alone(&self.state, item, rng)
            && self.state.n_groups() < self.range.most
            && let Some(slot) = self.free_slot_beside(self.proposer.moving.from)
        {
            self.proposer.also_list(slot);
        }
        self.proposer
            .choose_below(0.0, &self.state, rules.temperature, rng)
            .is_some_and(|choice| self.take(choice))
    }

    /// Makes a move that was weighed against frozen counts, unless others have since spoilt it.
    pub(super) fn retake(&mut self, items: &[u32], choice: Choice) -> bool {
        let group_of = |&item: &u32| self.state.labels()[item as usize];
        let from = group_of(&items[0]);
        let is_whole = items.iter().all(|item| group_of(item) == from);
        if !is_whole || from == choice.to {
            return false;
        }
        self.proposer.moving.load(&self.state, items);
        let change = self.state.change(&mut self.proposer.moving, choice.to);
        self.take(Choice { change, ..choice })
    }

    /// Makes the loaded move if it is worth it, and leaves enough groups.
    #[inline]
    fn take(&mut self, choice: Choice) -> bool {
        let moving = &self.proposer.moving;
        let closes_group = self.state.size(moving.from) as usize == moving.items.len();
        let taken =
            is_worth_it(&choice) && !(closes_group && self.state.n_groups() <= self.range.least);
        if taken {
            self.state.apply(&mut self.proposer.moving, choice.to, choice.change);
        }
        taken
    }

    /// `items` and their neighbours, ascending.
    fn neighbourhood(&self, items: &[u32]) -> Vec<u32> {
        let adjacency = &self.state.items.adjacency;
        if items.len() * 8 > adjacency.n_items() {
            return self.all_items();
        }
        let mut is_near = vec![false; adjacency.n_items()];
        for (position, &item) in items.iter().enumerate() {
            adjacency.look_ahead(items, position, &is_near);
            is_near[item as usize] = true;
            adjacency.row(item).iter().for_each(|link| is_near[link.other as usize] = true);
        }
        (0..).zip(is_near).filter_map(|(item, is_near)| is_near.then_some(item)).collect()
    }
}

#[inline]
fn list(
    proposer: &mut Proposer,
    state: &State,
    guide: &Guide,
    item: u32,
    rules: Rules,
    rng: &mut Rng,
) {
    proposer.moving.load_item(state, item);
    match rules.offer {
        Offer::Twin(twins) => proposer.list_only(twins[proposer.moving.from as usize]),
        Offer::Between([first, second]) => {
            proposer.list_only(first ^ second ^ proposer.moving.from)
        }
        _ => proposer.list(state, guide, rules.temperature, rng),
    }
}

/// Draws whether an item is offered a group of its own. About two in each group are.
#[inline]
fn may_leave_alone(state: &State, item: u32, rng: &mut Rng) -> bool {
    let size = state.size(state.labels()[item as usize]);
    size > 1 && rng.u32(..size) < 2
}

#[inline]
fn is_worth_it(choice: &Choice) -> bool {
    choice.change < choice.allowance - NEGLIGIBLE
}
