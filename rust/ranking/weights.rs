//! What the weights add to a `ProposalTable`: to first order, a block gains from residuals that lie
//! nearer to its mean than to zero.

use crate::graph::WeightLink;
use crate::math::vectors::{Term, add_rows};
use crate::objective::weights::Noise;
use crate::state::{ALONG, State};

pub struct WeightTable {
    width: usize,
    n_slots: usize,
    /// For each (channel, neighbour's group) two rows: the gain for each residual, and for their sum.
    table: Vec<f32>,
}

/// Room for `WeightTable::add`.
#[derive(Default)]
pub struct WeightRoom {
    terms: Vec<Term>,
    gains: Vec<f32>,
}

impl WeightTable {
    pub fn new(state: &State, width: usize) -> Option<Self> {
        let (sums, n_slots) = (state.weights.as_ref()?, state.n_slots());
        let Noise { half_precision, shrinkage, .. } = state.items.objective.noise?;
        let mut table = vec![0.0; sums.rows.channels.count() * n_slots * 2 * width];
        for group in state.levels()[0].groups() {
            sums.blocks.for_each(group, |channel, other, block| {
                let at = (channel as usize * n_slots + other as usize) * 2 * width + group as usize;
                let mean = block.mean(shrinkage);
                table[at] = (-half_precision * mean * mean) as f32;
                table[at + width] = (2.0 * half_precision * mean) as f32;
            });
        }
        Some(Self { width, n_slots, table })
    }

    /// Adds to each group's gain that from some residuals of the group `from`, by their other groups.
    #[inline(never)]
    pub fn add(
        &self,
        links: impl Iterator<Item = WeightLink>,
        from: u32,
        room: &mut WeightRoom,
        gains: &mut [f32],
    ) {
        room.terms.clear();
        for WeightLink { channel, other, residuals } in links {
            let other = if other == ALONG { from } else { other };
            let start = (channel as usize * self.n_slots + other as usize) * 2 * self.width;
            room.terms.push(Term { start, weight: residuals.count as f32 });
            room.terms.push(Term { start: start + self.width, weight: residuals.sum as f32 });
        }
        room.gains.resize(self.width, 0.0);
        add_rows(&self.table, &room.terms, &mut room.gains);
        gains.iter_mut().zip(&room.gains).for_each(|(gain, more)| *gain += more);
    }

    /// About how much these residuals flatter the group that they are in.
    #[inline(never)]
    pub fn own_share(state: &State, links: impl Iterator<Item = WeightLink>, from: u32) -> f32 {
        let (Some(sums), Some(noise)) = (&state.weights, state.items.objective.noise) else {
            return 0.0;
        };
        let of_link = |WeightLink { channel, other, residuals }| {
            let block = sums.blocks.get(from, channel, other);
            let mean = block.mean(noise.shrinkage);
            let excess = residuals.sum - f64::from(residuals.count) * mean;
            excess * excess * (block + -residuals).leverage(noise.shrinkage)
        };
        (2.0 * noise.half_precision * links.map(of_link).sum::<f64>()) as f32
    }
}
