//! Splits: a first guess at the two parts of a group, which sweeps between the two then improve.

use super::optimiser::Optimiser;
use super::sweep::Offer;
use super::tuning::*;
use crate::graph::Link;
use crate::math::random::{Rng, pick, signed_unit, stream};
use crate::state::{Move, State, least_share};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

/// Ways to guess which members of a group belong together.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Guess {
    /// Any of the others, drawn anew for each group.
    Any,
    /// Those on one side of a random plane through the profiles of their edges.
    Profile,
    /// Those with the most edges.
    Degree,
    /// Those within a few edges of some member.
    Near,
    /// Those on one side of a spectral bisection.
    Spectral,
}

impl Optimiser<'_> {
    /// Splits each of `groups` that has two items or more into siblings, whatever it costs or only
    /// `if_near` a gain. There must be a free slot for each.
    pub fn split(&mut self, groups: &[u32], guess: Guess, if_near: bool) {
        let (mut parts, state) = (self.guess_parts(groups, guess), &self.state);
        if let Some(slot) = state.levels()[0].free_slot().filter(|_| if_near) {
            let weigh = |moving: &mut Move, part: &Vec<u32>| {
                moving.load(state, part);
                moving.sibling = Some(slot);
                let (loss, size) = (state.change(moving, slot), state.size(moving.from));
                (is_near_miss(loss, size as usize), std::mem::take(&mut moving.work))
            };
            let (are_near, work): (Vec<bool>, Vec<u64>) =
                parts.par_iter().map_init(Move::default, weigh).unzip();
            self.add_work(work.iter().sum());
            let mut are_near = are_near.into_iter();
            parts.retain(|_| are_near.next() == Some(true));
        }
        self.split_off(parts);
    }

    /// A part of each of `groups` that can be split.
    fn guess_parts(&mut self, groups: &[u32], guess: Guess) -> Vec<Vec<u32>> {
        let (by_group, key) = (self.state.by_group(), self.rng.u64(..));
        let groups: Vec<u32> = groups.iter().copied().filter(|&g| self.state.size(g) > 1).collect();
        let guess = |&group: &u32| {
            guess_part(&self.state, by_group.get(group), guess, &mut stream(key, group.into()))
        };
        let share = least_share(&self.state.items.adjacency);
        let parts = groups.par_iter().with_min_len(share).with_max_len(1).map(guess);
        let parts = parts.filter(|part| !part.is_empty()).collect();
        self.count_guessing(self.state.items.len());
        parts
    }

    /// A guess reads each link of its items a few times.
    pub(super) fn count_guessing(&mut self, n_items: usize) {
        let adjacency = &self.state.items.adjacency;
        self.add_work((3 * n_items * adjacency.n_links() / adjacency.n_items()) as u64);
    }

    fn split_off(&mut self, parts: Vec<Vec<u32>>) {
        let groups: Vec<u32> =
            parts.iter().map(|part| self.state.labels()[part[0] as usize]).collect();
        let mut twins = vec![0; self.state.n_slots()];
        let mut halves = groups.clone();
        let mut free_slots = (0..self.state.n_slots() as u32).rev();
        for &group in &groups {
            // Once stopped, no room is made.
            let Some(twin) = free_slots.find(|&slot| self.state.size(slot) == 0) else { return };
            self.state.set_parent(0, twin, self.state.levels()[0].parents[group as usize]);
            (twins[group as usize], twins[twin as usize]) = (twin, group);
            halves.push(twin);
        }
        let moves = parts.iter().zip(&halves[groups.len()..]);
        if self.is_crowd(parts.iter().map(Vec::len).sum()) {
            self.state.relabel(
                moves.flat_map(|(part, &twin)| part.iter().map(move |&item| (item, twin))),
            );
            self.count_rebuilding();
        } else {
            for (part, &twin) in moves {
                self.shift(part, twin);
            }
        }
        let items = self.items_in(&halves);
        self.settle_among(&items, Offer::Twin(&twins), SWEEPS.count() / 2);
    }

    /// Splits the largest groups, whatever it costs, until there are `target` or pins allow no more.
    pub fn split_up_to(&mut self, target: usize) {
        let mut n_groups = 0;
        while (n_groups + 1..target).contains(&self.state.n_groups()) && !self.control.stopped() {
            n_groups = self.state.n_groups();
            let wanted = (target - n_groups).min(n_groups);
            self.make_room(wanted);
            let mut groups = self.groups();
            let (by_group, rules) = (self.state.by_group(), &self.state.items.rules);
            let is_loose = |group| by_group.get(group).iter().any(|&item| !rules.is_pinned(item));
            let size = |group| self.state.size(group) * u32::from(is_loose(group));
            groups.sort_by_cached_key(|&group| std::cmp::Reverse(size(group)));
            self.split(&groups[..wanted], Guess::Any, false);
        }
    }
}

/// Whether sweeps may yet save a trial that has this `loss` on so many items.
pub fn is_near_miss(loss: f64, n_items: usize) -> bool {
    loss < NEAR_MISS.get() + n_items as f64 / 2.0
}

/// Some of the `members` of one group that may belong together: not all, and none only if all are
/// pinned.
pub fn guess_part(state: &State, members: &[u32], guess: Guess, rng: &mut Rng) -> Vec<u32> {
    let is_loose = |item: &u32| !state.items.rules.is_pinned(*item);
    let part = any_part(state, members, guess, rng);
    if part.iter().all(is_loose) {
        return part;
    }
    // The pinned stay, so the side with fewer of them goes.
    let inside: FxHashSet<u32> = part.into_iter().collect();
    let (part, rest): (Vec<u32>, Vec<u32>) = members.iter().partition(|item| inside.contains(item));
    let mut sides = [part, rest];
    sides.sort_by_key(|side| {
        (!side.iter().any(is_loose), side.iter().filter(|x| !is_loose(x)).count())
    });
    sides[0].iter().copied().filter(is_loose).collect()
}

fn any_part(state: &State, members: &[u32], guess: Guess, rng: &mut Rng) -> Vec<u32> {
    let key = rng.u64(..);
    let n_members = members.len();
    let half = n_members / 2;
    // Small parts matter as much as even ones.
    let some = 1 + (half as f32 * rng.f32() * rng.f32()) as usize % half;
    let group_of = |link: &Link| state.labels()[link.other as usize];
    match guess {
        Guess::Any => {
            use Guess::*;
            // Bisection pays most often, but the smallest groups need variety more.
            let guesses = [Profile, Degree, Near, Spectral, Spectral, Spectral, Spectral, Spectral];
            let guess = pick(rng, &guesses[..(2 * n_members).min(guesses.len())]);
            any_part(state, members, guess, rng)
        }
        Guess::Profile => {
            let direction =
                |link: &Link| signed_unit(key, Link { other: group_of(link), ..*link }.key());
            foremost(state, members, half, |row| mean(row, direction))
        }
        // Members of one degree may still differ in the layers of their edges.
        Guess::Degree => foremost(state, members, some.max(half / 2), |row| {
            let degree: f32 = row.iter().map(|link| link.weight as f32).sum();
            degree + mean(row, |link| signed_unit(key, link.channel.into())) / 2.0
        }),
        Guess::Spectral => {
            let scores = super::bisection::scores(state, members, rng);
            let n_above = scores.iter().filter(|&&score| score > 0.0).count();
            let n = n_above.clamp(1, n_members - 1);
            highest(scores.into_iter().zip(members.iter().copied()).collect(), n)
        }
        Guess::Near => ball(state, members, if rng.bool() { half } else { some }, rng),
    }
}

fn mean(row: &[Link], value: impl Fn(&Link) -> f32) -> f32 {
    let (sum, total) = row.iter().fold((0.0, 1e-3), |(sum, total), link| {
        (sum + link.weight as f32 * value(link), total + link.weight as f32)
    });
    sum / total
}

/// The `n` members whose rows rank highest.
fn foremost(state: &State, members: &[u32], n: usize, rank: impl Fn(&[Link]) -> f32) -> Vec<u32> {
    let ranked = |&item: &u32| (rank(state.items.adjacency.row(item)), item);
    highest(members.iter().map(ranked).collect(), n)
}

fn highest(mut ranked: Vec<(f32, u32)>, n: usize) -> Vec<u32> {
    ranked.select_nth_unstable_by(n, |a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    let mut part: Vec<u32> = ranked[..n].iter().map(|&(_, item)| item).collect();
    part.sort_unstable();
    part
}

/// Up to `n` members near a random one, by edges within the group.
fn ball(state: &State, members: &[u32], n: usize, rng: &mut Rng) -> Vec<u32> {
    let (adjacency, labels) = (&state.items.adjacency, state.labels());
    let (mut part, mut n_expanded) = (vec![pick(rng, members)], 0);
    let (group, mut seen) = (labels[part[0] as usize], FxHashSet::from_iter([part[0]]));
    while part.len() < n && n_expanded < part.len() {
        let others = adjacency.row(part[n_expanded]).iter().map(|link| link.other);
        let new = others.filter(|&item| labels[item as usize] == group && seen.insert(item));
        part.extend(new.take(n - part.len()));
        n_expanded += 1;
    }
    part
}
