//! A tally: the edges of whatever moves, added up by channel and by the group at their other end.

use crate::graph::{Channels, Link};
use std::ops::{Add, Neg};

/// Stands for the group of an edge's other end when that end moves too.
pub const ALONG: u32 = u32::MAX;

/// Adds up links by group, with no search and no clearing between uses.
#[derive(Default)]
pub struct Tallier {
    /// For each group (shifted by one, for `ALONG`), where on `clock` its link was last put.
    seen_at: Vec<u64>,
    clock: u64,
    /// Room for `tally_unsorted`.
    sorted: Vec<Link>,
    starts: Vec<u32>,
}

impl Tallier {
    /// Fills `tally` from `links`, which are sorted by channel. So is the result.
    #[inline]
    pub fn tally(
        &mut self,
        links: &[Link],
        n_slots: usize,
        group_of: impl Fn(u32) -> u32,
        tally: &mut Vec<Link>,
    ) {
        if self.seen_at.len() <= n_slots {
            self.seen_at.resize(n_slots + 1, 0);
        }
        // Looking all groups up first lets their cache misses overlap.
        tally.clear();
        tally.extend(links.iter().map(|link| Link { other: group_of(link.other), ..*link }));
        let origin = self.clock + 1;
        let (mut len, mut channel, mut channel_began) = (0, u32::MAX, origin);
        for position in 0..tally.len() {
            // Written without branches: whether a group is new is as good as random.
            let link = tally[position];
            channel_began =
                if link.channel == channel { channel_began } else { origin + len as u64 };
            channel = link.channel;
            let seen_at = &mut self.seen_at[link.other.wrapping_add(1) as usize];
            let is_new = *seen_at < channel_began;
            *seen_at = std::hint::select_unpredictable(is_new, origin + len as u64, *seen_at);
            tally[len] = Link { weight: 0, ..link };
            tally[(*seen_at - origin) as usize].weight += link.weight;
            len += usize::from(is_new);
        }
        self.clock += len as u64;
        tally.truncate(len);
    }

    /// The same for links to groups, in any order. Those without weight are left out.
    pub fn tally_unsorted(
        &mut self,
        links: &[Link],
        channels: Channels,
        n_slots: usize,
        tally: &mut Vec<Link>,
    ) {
        let mut sorted = std::mem::take(&mut self.sorted);
        sorted.clear();
        sorted.extend_from_slice(links);
        if channels.count() > 4 * links.len() {
            sorted.sort_by_key(|link| link.channel);
        } else if channels.count() > 1 {
            self.starts.clear();
            self.starts.resize(channels.count() + 1, 0);
            links.iter().for_each(|link| self.starts[link.channel as usize + 1] += 1);
            (1..channels.count()).for_each(|next| self.starts[next] += self.starts[next - 1]);
            for link in links {
                sorted[self.starts[link.channel as usize] as usize] = *link;
                self.starts[link.channel as usize] += 1;
            }
        }
        self.tally(&sorted, n_slots, |group| group, tally);
        tally.retain(|link| link.weight > 0);
        self.sorted = sorted;
    }
}

/// One block whose count changes: the edges from `group` to `other` in `channel`.
#[derive(Clone, Copy)]
pub struct BlockChange<A = i32> {
    pub channel: u32,
    pub group: u32,
    pub other: u32,
    pub by: A,
}

/// What a block holds: a count, or residuals.
pub trait Amount: Copy + Default + PartialEq + Add<Output = Self> + Neg<Output = Self> {}

impl<A: Copy + Default + PartialEq + Add<Output = A> + Neg<Output = A>> Amount for A {}

/// Visits, once each, the blocks that change when `tally` moves between two different groups.
#[inline(always)]
pub fn for_each_block_change(
    channels: Channels,
    tally: &[Link],
    groups: [u32; 2],
    visit: impl FnMut(BlockChange),
) {
    let links = tally.iter().map(|link| (link.channel, link.other, link.weight as i32));
    for_each_change(channels, links, groups, visit);
}

/// The same for a tally of any amounts, as (channel, other group, amount).
#[inline(always)]
pub fn for_each_change<A: Amount>(
    channels: Channels,
    tally: impl Iterator<Item = (u32, u32, A)>,
    [from, to]: [u32; 2],
    mut visit: impl FnMut(BlockChange<A>),
) {
    // Blocks among `from` and `to` are reached by several links of a bin, so those are held back.
    let mut held = Held::default();
    for (channel, other, amount) in tally {
        if other != from && other != to && other != ALONG {
            visit(BlockChange { channel, group: from, other, by: -amount });
            visit(BlockChange { channel, group: to, other, by: amount });
            continue;
        }
        if channels.bin(channel) != held.bin {
            held.release(channels, [from, to], &mut visit);
            held = Held { bin: channels.bin(channel), ..Held::default() };
        }
        if other == from {
            let between = &mut held.between[channels.side(channels.opposite(channel))];
            *between = *between + amount;
        } else if other == to {
            let between = &mut held.between[channels.side(channel)];
            *between = *between + -amount;
        }
        held.within_from = held.within_from + if other == to { A::default() } else { -amount };
        held.within_to = held.within_to + if other == from { A::default() } else { amount };
    }
    held.release(channels, [from, to], &mut visit);
}

#[derive(Default)]
struct Held<A> {
    bin: u32,
    within_from: A,
    within_to: A,
    /// By side, as seen from `from`.
    between: [A; 2],
}

impl<A: Amount> Held<A> {
    #[inline(always)]
    fn release(
        &self,
        channels: Channels,
        [from, to]: [u32; 2],
        visit: &mut impl FnMut(BlockChange<A>),
    ) {
        let channel = channels.outward(self.bin);
        let changes = [
            BlockChange { channel, group: from, other: from, by: self.within_from },
            BlockChange { channel, group: to, other: to, by: self.within_to },
            BlockChange { channel, group: from, other: to, by: self.between[0] },
            BlockChange { channel: channel + 1, group: from, other: to, by: self.between[1] },
        ];
        for change in changes {
            if change.by != A::default() {
                visit(change);
            }
        }
    }
}
