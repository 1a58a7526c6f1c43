//! The children of each group in the hierarchy, for drawing a group's kin.
//!
//! Among many groups, a move is likeliest to pay if it changes few of the levels above.

use crate::graph::Buckets;
use crate::math::random::{Rng, pick};
use crate::state::{Level, State};

/// Like a proposal table, it may be out of date.
#[derive(Default)]
pub struct Kin {
    /// For each level but the last, its slots by their parents. Free slots come after the last parent.
    children: Vec<Buckets>,
}

impl Kin {
    pub fn new(state: &State) -> Self {
        let by_parent = |pair: &[Level]| {
            let none = pair[1].sizes.len() as u32;
            let slots = pair[0].sizes.iter().zip(&pair[0].parents);
            let parents = slots.map(|(&size, &parent)| if size > 0 { parent } else { none });
            Buckets::new(&parents.collect::<Vec<_>>(), none as usize + 1)
        };
        Self { children: state.levels().windows(2).map(by_parent).collect() }
    }

    /// A group in use that shares a near ancestor with `group`, and may be the same.
    #[inline]
    pub fn draw(&self, state: &State, group: u32, rng: &mut Rng) -> Option<u32> {
        let (mut slot, mut height) = (group, 0);
        for pair in state.levels().windows(2) {
            (slot, height) = (pair[0].parents[slot as usize], height + 1);
            if pair[1].sizes[slot as usize] > 1 && rng.bool() {
                break;
            }
        }
        for children in self.children.get(..height)?.iter().rev() {
            let children = children.get(slot);
            slot = (!children.is_empty()).then(|| pick(rng, children))?;
        }
        (state.size(slot) > 0).then_some(slot)
    }
}
