//! Splits: a first guess at the two parts of a group, which sweeps between the two then improve.

use super::TUNING;
use super::optimiser::Optimiser;
use super::sweep::Offer;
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
    /// Those that share one kind of edge with some member.
    Trait,
    /// Those within a few edges of some member.
    Near,
    /// Those that share neighbours with some member.
    Sharing,
    /// Those on one side of a spectral bisection.
    Spectral,
}

impl Optimiser<'_> {
    /// Splits each of `groups` that has two items or more, whatever it costs, into siblings.
    /// There must be a free slot for each.
    pub fn split(&mut self, groups: &[u32], guess: Guess, n_sweeps: usize) {
        let parts = self.guess_parts(groups, guess);
        self.split_off(parts, n_sweeps);
    }

    /// The same, but leaves whole the groups that the guess shows to hold no parts worth having.
    pub fn split_if_near(&mut self, groups: &[u32], guess: Guess, n_sweeps: usize) {
        let (parts, state) = (self.guess_parts(groups, guess), &self.state);
        let Some(slot) = state.levels()[0].free_slot() else { return };
        let weigh = |moving: &mut Move, part: &Vec<u32>| {
            moving.load(state, part);
            moving.sibling = Some(slot);
            let is_near =
                is_near_miss(state.change(moving, slot), state.size(moving.from) as usize);
            (is_near, std::mem::take(&mut moving.work))
        };
        let (are_near, work): (Vec<bool>, Vec<u64>) =
            parts.par_iter().map_init(Move::default, weigh).unzip();
        self.add_work(work.iter().sum());
        let near = parts.into_iter().zip(are_near).filter_map(|(part, is)| is.then_some(part));
        self.split_off(near.collect(), n_sweeps);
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
        parts.filter(|part| !part.is_empty()).collect()
    }

    fn split_off(&mut self, parts: Vec<Vec<u32>>, n_sweeps: usize) {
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
        self.settle_among(&items, Offer::Twin(&twins), n_sweeps);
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
            self.split(&groups[..wanted], Guess::Any, 0);
        }
    }
}

/// Whether sweeps may yet save a trial that has this `loss` on so many items.
pub fn is_near_miss(loss: f64, n_items: usize) -> bool {
    let [nats, for_each_item] = TUNING.near_miss;
    loss < nats + for_each_item * n_items as f64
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
            let is_spectral = n_members >= TUNING.spectral.0 && rng.f64() < TUNING.spectral.1;
            let guess = if is_spectral { Guess::Spectral } else { pick(rng, TUNING.guesses) };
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
        Guess::Trait => {
            let row = state.items.adjacency.row(pick(rng, members));
            let model = if row.is_empty() { Link::default() } else { pick(rng, row) };
            let is_alike =
                |link: &Link| link.channel == model.channel && group_of(link) == group_of(&model);
            foremost(state, members, some, |row| mean(row, |link| f32::from(is_alike(link))))
        }
        Guess::Spectral => {
            let scores = super::bisection::scores(state, members, rng);
            let n_above = scores.iter().filter(|&&score| score > 0.0).count();
            let n = n_above.clamp(1, n_members - 1);
            highest(scores.into_iter().zip(members.iter().copied()).collect(), n)
        }
        Guess::Near => ball(state, members, if rng.bool() { half } else { some }, false, rng),
        Guess::Sharing => ball(state, members, some, true, rng),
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

/// Up to `n` members near a random one: by edges within the group, or by shared neighbours.
fn ball(state: &State, members: &[u32], n: usize, by_sharing: bool, rng: &mut Rng) -> Vec<u32> {
    let (adjacency, labels) = (&state.items.adjacency, state.labels());
    let mut part = vec![pick(rng, members)];
    let group = labels[part[0] as usize];
    let mut seen: FxHashSet<u32> = part.iter().copied().collect();
    let (mut n_expanded, mut n_failures) = (0, 0);
    while part.len() < n && n_failures < n {
        let mut reach = |item: u32, part: &mut Vec<u32>| {
            if labels[item as usize] == group && part.len() < n && seen.insert(item) {
                part.push(item);
            }
        };
        let Some(&item) = part.get(n_expanded) else {
            // A component is exhausted. Most groups that fall apart are worth cutting just there.
            if part.len() > 2 && rng.bool() {
                break;
            }
            reach(pick(rng, members), &mut part);
            n_failures += 1;
            continue;
        };
        n_expanded += 1;
        for link in adjacency.row(item) {
            if by_sharing {
                let back = adjacency.row_in(link.other, adjacency.channels.opposite(link.channel));
                let stride = 1 + back.len() / TUNING.shared_neighbours;
                back.iter().step_by(stride).for_each(|link| reach(link.other, &mut part));
            } else {
                reach(link.other, &mut part);
            }
        }
    }
    part
}
