//! Overlapping groups: each end of each edge has a group.
//!
//! The ends are tied into bundles, and the walkers of `search` move bundles as they move nodes.
//! What is here chooses the bundles, and makes the moves that many nodes must make together.

mod bundling;
mod labelling;

pub use bundling::{Bundled, Grain, Setting};
pub use labelling::{Labelling, Strand};

use crate::control::Control;
use crate::math::random::stream;
use crate::objective::Terms;
use crate::search::{Options, Walker};
use crate::state::State;

pub fn score(setting: &Setting, labelling: &Labelling) -> Terms {
    let bundled = setting.bundle(labelling, |_| Grain::Whole, &mut stream(0, 0));
    State::new(&bundled.items, &bundled.partitions, 0).terms()
}

pub fn search(
    setting: &Setting,
    start: Labelling,
    options: &Options,
    control: &Control,
) -> Labelling {
    let mut best = start;
    for (step, grain) in (0..).zip([Grain::Bin, Grain::Whole]) {
        let mut rng = stream(options.seed, step);
        let bundled = setting.bundle(&best, |_| grain, &mut rng);
        let mut walker = Walker::new(&bundled.items, &bundled.partitions, control, rng);
        let before = walker.state.length();
        walker.range = options.range;
        walker.descend();
        if walker.state.length() < before && options.range.contains(walker.state.n_groups()) {
            best = Labelling::of_bundles(&walker.state, walker.state.partitions());
        }
    }
    best
}
