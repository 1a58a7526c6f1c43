//! Whether communities are separated, or only patches of a continuum.
//!
//! In a continuum, a tie across a border is like any other: its ends share as many neighbours, and
//! they lie on a rim, whose nodes have far more ties across that border than the others do.

use super::ties::Ties;
use crate::math::random::Rng;

/// So many ties are drawn of each kind, in at most so many tries.
const SAMPLE: usize = 2_000;
const MOST_TRIES: usize = 200_000;

pub struct Borders {
    /// The share of neighbours that the ends of a tie have in common: across, over that within.
    pub closeness: f64,
    /// The share of its other ties that such an end has across that border, over its community's.
    pub rim: f64,
}

impl Borders {
    pub fn of(ties: &Ties, labels: &[u32]) -> Self {
        let (between, rng) = (ties.among(labels), &mut Rng::with_seed(1));
        let share_to = |row: &[(u32, f32)], but: u32, leads: &dyn Fn(u32) -> bool| {
            let others = row.iter().filter(|link| link.0 != but);
            let all = others.clone().map(|link| link.1).sum::<f32>().max(f32::MIN_POSITIVE);
            f64::from(others.filter(|link| leads(link.0)).map(|link| link.1).sum::<f32>() / all)
        };
        let (mut counts, mut shared, mut rim) = ([0; 2], [0.0; 2], [0.0; 2]);
        for _ in 0..MOST_TRIES {
            let node = rng.u32(..labels.len() as u32);
            let row = ties.row(node);
            let Some(&(other, _)) = rng.choice(row) else { continue };
            let ([own, theirs], back) =
                ([node, other].map(|end| labels[end as usize]), ties.row(other));
            let kind = usize::from(own != theirs);
            if counts[kind] < SAMPLE {
                let (few, many) = if row.len() < back.len() { (row, back) } else { (back, row) };
                let is_common =
                    |link: &&(u32, f32)| many.binary_search_by_key(&link.0, |it| it.0).is_ok();
                shared[kind] += few.iter().filter(is_common).count() as f64 / few.len() as f64;
                counts[kind] += 1;
                if own != theirs {
                    rim[0] += share_to(row, other, &|end| labels[end as usize] == theirs);
                    rim[1] += share_to(between.row(own), u32::MAX, &|set| set == theirs);
                }
            } else if counts == [SAMPLE; 2] {
                break;
            }
        }
        let [within, across] = [0, 1].map(|kind| shared[kind] / counts[kind] as f64);
        Self { closeness: across / within, rim: rim[0] / rim[1] }
    }
}
