//! What the windows add to a `ProposalTable`: to first order, an edge counts for more between groups
//! that are seldom active together, and a group loses by growing while its partners are active.

use crate::math::vectors::{Term, add_rows, rough_ln};
use crate::state::{Profiles, State, sums};

/// The edges that a move itself brings to a block, so that strangers do not seem to attract it.
const OWN_EDGES: f64 = 0.5;

pub struct ActivityTable {
    width: usize,
    /// For each place in a profile, what each group gains from one end there.
    table: Vec<f32>,
    pub work: u64,
}

impl ActivityTable {
    /// Also amends the `links` of the proposal table, whose rows go by channel and group.
    pub fn new(state: &State, links: &mut [f32], width: usize) -> Option<Self> {
        let (profiles, level) = (state.profiles.as_ref()?, &state.levels()[0]);
        let (activity, channels) = (profiles.activity, level.channels);
        let mut table = vec![0.0; activity.width() * width];
        let mut slopes = vec![0.0; activity.width()];
        for group in level.groups() {
            slopes.fill(0.0);
            level.counts.for_each(group, |channel, other, count| {
                let part = activity.part(channels.bin(channel), channels.side(channel));
                let ends = f64::from(count) * if level.flippable(group, other) { 2.0 } else { 1.0 };
                let facing = profiles.facing(channel, profiles.of(group), profiles.of(other));
                let [meetings, own, _] = sums(facing);
                for ((slope, theirs), rarity) in
                    slopes[part].iter_mut().zip(facing[1]).zip(facing[2])
                {
                    *slope += ends * (theirs * rarity / meetings - 1.0 / own);
                }
            });
            let gains = table[group as usize..].iter_mut().step_by(width);
            gains.zip(&slopes).for_each(|(gain, slope)| *gain = -slope as f32);
        }
        let mut n_blocks = 0;
        for (channel, rows) in (0..).zip(links.chunks_mut(state.n_slots() * width)) {
            n_blocks += amend(profiles, state, channel, rows, width);
        }
        Some(Self { width, table, work: n_blocks * profiles.work_of_block() })
    }

    /// Adds to each group's gain that from a move with this profile.
    #[inline(never)]
    pub fn add(&self, profile: &[f64], room: &mut (Vec<Term>, Vec<f32>), gains: &mut [f32]) {
        let (terms, more) = room;
        let places = (0..).step_by(self.width).zip(profile).filter(|place| *place.1 > 0.0);
        terms.clear();
        terms.extend(places.map(|(start, &ends)| Term { start, weight: ends as f32 }));
        more.resize(self.width, 0.0);
        add_rows(&self.table, terms, more);
        gains.iter_mut().zip(more).for_each(|(gain, more)| *gain += *more);
    }
}

/// Takes the ratio of each block out of the `rows` of one channel. Returns how many there were.
fn amend(profiles: &Profiles, state: &State, channel: u32, rows: &mut [f32], width: usize) -> u64 {
    let level = &state.levels()[0];
    let part = profiles.activity.part(level.channels.bin(channel), level.channels.side(channel));
    if part.is_empty() {
        return 0;
    }
    let all_ends: f64 = level.groups().flat_map(|group| &profiles.of(group)[part.clone()]).sum();
    for other in level.groups() {
        for group in level.groups() {
            let [meetings, own, theirs] =
                sums(profiles.facing(channel, profiles.of(group), profiles.of(other)));
            let brought = OWN_EDGES * all_ends;
            rows[other as usize * width + group as usize] -=
                rough_ln(((meetings + brought) / (own * theirs + brought)) as f32);
        }
    }
    u64::from(level.n_groups).pow(2)
}
