//! The windows' part of a move, to first order: an edge counts for more between groups that are seldom
//! active together, and a group loses by growing while its partners are active.
//!
//! The exact change reads every block of two groups. This reads only the move's own edges.

use super::activity::{Profiles, sums};
use super::{ALONG, Level};
use crate::graph::Link;
use crate::math::vectors::rough_ln;

/// The edges that a move itself brings to a block, so that strangers do not seem to attract it.
const OWN_EDGES: f64 = 0.5;

/// Tables with a column for each slot.
pub struct Tangent {
    width: usize,
    n_slots: usize,
    /// By place in a profile: what a group gains from one end there.
    pub gains: Vec<f32>,
    /// By channel and slot: what an edge that leads there costs a group.
    pub costs: Vec<f32>,
    /// What it took to build, in the units of `Move::work`.
    pub work: u64,
}

impl Tangent {
    pub fn new(profiles: &Profiles, level: &Level, width: usize) -> Self {
        let (activity, channels, n_slots) = (profiles.activity, level.channels, level.sizes.len());
        let part = |channel| activity.part(channels.bin(channel), channels.side(channel));
        let (mut gains, mut slopes) = (vec![0.0; activity.width() * width], Vec::new());
        for group in level.groups() {
            slopes.clear();
            slopes.resize(activity.width(), 0.0);
            level.counts.for_each(group, |channel, other, count| {
                let ends = f64::from(count) * if level.flippable(group, other) { 2.0 } else { 1.0 };
                let facing = profiles.facing(channel, profiles.of(group), profiles.of(other));
                let [meetings, own, _] = sums(facing).map(|sum| ends / sum);
                let theirs = facing[1].iter().zip(facing[2]);
                for (slope, (theirs, rarity)) in slopes[part(channel)].iter_mut().zip(theirs) {
                    *slope += theirs * rarity * meetings - own;
                }
            });
            let column = gains[group as usize..].iter_mut().step_by(width);
            column.zip(&slopes).for_each(|(gain, slope)| *gain = -slope as f32);
        }
        let (mut costs, mut work) = (vec![0.0; channels.count() * n_slots * width], 0);
        for (channel, rows) in (0..).zip(costs.chunks_mut(n_slots * width)) {
            let ends = level.groups().flat_map(|group| &profiles.of(group)[part(channel)]);
            let brought = OWN_EDGES * ends.sum::<f64>();
            for other in level.groups().filter(|_| brought > 0.0) {
                for group in level.groups() {
                    let [meetings, own, theirs] =
                        sums(profiles.facing(channel, profiles.of(group), profiles.of(other)));
                    rows[other as usize * width + group as usize] =
                        rough_ln(((meetings + brought) / (own * theirs + brought)) as f32);
                }
                work += u64::from(level.n_groups) * profiles.work_of_block();
            }
        }
        Self { width, n_slots, gains, costs, work }
    }

    /// For a move with this `tally` and `profile`.
    pub fn change(&self, tally: &[Link], profile: &[f64], [from, to]: [u32; 2]) -> f64 {
        let rise = |table: &[f32], row: usize| {
            f64::from(
                table[row * self.width + to as usize] - table[row * self.width + from as usize],
            )
        };
        let of_link = |link: &Link| {
            let other = if link.other == ALONG { from } else { link.other };
            let row = link.channel as usize * self.n_slots + other as usize;
            f64::from(link.weight) * rise(&self.costs, row)
        };
        let places = profile.iter().enumerate().filter(|place| *place.1 > 0.0);
        tally.iter().map(of_link).sum::<f64>()
            - places.map(|(place, ends)| ends * rise(&self.gains, place)).sum::<f64>()
    }
}
