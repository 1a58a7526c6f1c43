//! The communities that go with some groups (docs/communities.md).
//!
//! The groups are joined by modularity, at the resolution that the result itself implies (Newman 2016,
//! Physical Review E 94, 052315). Single nodes then settle at that resolution.

mod borders;
mod leiden;
mod ties;

pub use borders::Borders;
pub use ties::{Rows, Ties};

use crate::graph::{n_labels, sizes};
use crate::math::random::Rng;
use crate::math::{ln, ln_choose, packed};
use crate::state::add_up;
use leiden::improved;

/// The resolution and the communities are found in turns, which mostly agree within a few.
const MOST_TURNS: usize = 10;

/// The community of each group, and the resolution.
pub fn joined(ties: &Ties, groups: &[u32]) -> (Vec<u32>, f64) {
    let (of_groups, rng) = (ties.among(groups), &mut Rng::with_seed(1));
    let (mut labels, mut resolution) = (Vec::new(), 1.0);
    for _ in 0..MOST_TURNS {
        let apart = (0..n_labels(groups) as u32).collect();
        let found =
            improved(&of_groups, improved(&of_groups, apart, resolution, rng), resolution, rng);
        let [inner, outer] = rates(&of_groups, &found);
        let has_settled = std::mem::replace(&mut labels, found) == labels;
        if has_settled || !(inner > outer && outer > 0.0) {
            break;
        }
        resolution = (inner - outer) / libm::log(inner / outer);
    }
    (labels, resolution)
}

/// The community of each node, from that of its group. A part that breaks away must pay for saying
/// who is in it, or it goes back.
pub fn settled(ties: &Ties, joined: &[u32], resolution: f64) -> Vec<u32> {
    let mut labels = improved(ties, joined.to_vec(), resolution, &mut Rng::with_seed(1));
    let (parts, sizes) = (ties.among(&labels), sizes(&labels));
    let mut shared: Vec<(u32, u32, u32)> =
        labels.iter().zip(joined).map(|(&new, &old)| (new, old, 1)).collect();
    add_up(&mut shared, |it| packed(it.0, it.1), |sum, more| sum.2 += more.2);
    shared.sort_by_key(|it| it.2);
    let (mut origin, mut heir) = (vec![0; sizes.len()], vec![0; n_labels(joined)]);
    for (new, old, _) in shared {
        (origin[new as usize], heir[old as usize]) = (old, new);
    }
    // The log-likelihood is so many times the weight within communities, beyond chance.
    let [inner, outer] = rates(&parts, &(0..sizes.len() as u32).collect::<Vec<_>>());
    let nats_each = libm::log(inner / outer).min(ln(labels.len() as u64));
    let home = |part: u32| {
        let heir = heir[origin[part as usize] as usize];
        let weight = parts.row(part).iter().find(|link| link.0 == heir).map_or(0.0, |link| link.1);
        let gain =
            resolution * f64::from(parts.chance(part, parts.profile(heir))) - f64::from(weight);
        let [own, theirs] = [part, heir].map(|it| u64::from(sizes[it as usize]));
        if nats_each * gain > ln_choose(own + theirs, own) { part } else { heir }
    };
    let homes: Vec<u32> = (0..sizes.len() as u32).map(home).collect();
    labels.iter_mut().for_each(|label| *label = homes[*label as usize]);
    labels
}

/// The weight within communities and between them, each over that by chance.
fn rates(ties: &Ties, labels: &[u32]) -> [f64; 2] {
    let [within, chance] = ties.shares_within(labels);
    [within / chance, (1.0 - within).max(0.0) / (1.0 - chance)]
}
