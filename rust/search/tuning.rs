//! The numbers that steer the search. None changes what a length is, only how soon a short one is
//! found. Benchmarks change them at run time, for the whole process.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub struct Setting(AtomicU64);

impl Setting {
    #[inline]
    pub fn get(&self) -> f64 {
        f64::from_bits(self.0.load(Relaxed))
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.get() as usize
    }

    pub fn set(&self, value: f64) {
        self.0.store(value.to_bits(), Relaxed);
    }
}

macro_rules! settings {
    ($($(#[$doc:meta])* $name:ident = $value:expr,)*) => {
        $($(#[$doc])* pub static $name: Setting = Setting(AtomicU64::new(f64::to_bits($value)));)*
        pub static SETTINGS: &[(&str, &Setting)] = &[$((stringify!($name), &$name)),*];
    };
}

settings! {
    /// The work at effort 1, for each unit of √(groups × links × √bins): there the knee lies.
    BUDGET = 2400.0,
    /// Any search gets so much work, which nobody notices.
    LEAST_BUDGET = 2.5e6,
    /// While splits gain much, the budget is at least so many times the work so far.
    CLIMB = 1.3,
    /// A search ends early after so many times the work that brought its last notable gain.
    PATIENCE = 3.0,
    /// A smaller share of the length than this is the luck of a few nodes.
    NOTABLE_GAIN = 2e-4,
    /// Splitting all groups goes on at once if it gained this share of the length.
    GREAT_GAIN = 3e-3,
    /// If groups save fewer nats than this for each link, every kind of start is tried.
    FAINT_GAIN = 0.05,
    /// The share of the work for annealing, with that of other steps as 1: it gains most.
    ANNEAL_SHARE = 4.0,
    /// The share for fresh starts and for parting hubs, which seldom gain after their first try.
    RARE_SHARE = 0.25,
    /// An annealing lasts this share of all the work before it, so that they grow ever longer.
    ANNEAL_SPAN = 0.5,
    /// The temperature that melts weak groups and not strong ones. The posterior lies at 1.
    FIRST_HEAT = 1.5,
    /// The temperature below which greedy sweeps do as well.
    LAST_HEAT = 0.65,
    /// An annealing is hot enough once a sweep has raised the length by this share.
    MELTED = 0.005,
    /// The merge-split trials for each group in one round of an annealing.
    HEATED_TRIALS = 0.7,
    /// The rounds of annealing after small groups were split, before later splits set them fast.
    SPLIT_STIRS = 2.0,
    /// The most rounds of clumps in a row.
    CLUMP_ROUNDS = 12.0,
    /// They go on while they gain so many nats for each unit of work, as other moves would.
    CLUMP_GAIN = 3e-6,
    /// The most items in a clump: larger ones are dear, and next to never move.
    LARGEST_CLUMP = 16.0,
    /// Groups with fewer members are hemmed in by their neighbours' accidents, and need heat.
    SMALL_GROUP = 40.0,
    /// Groups with more members show at once whether a split pays.
    GREAT_GROUP = 500.0,
    /// The most sweeps of a descent. A step on the way takes half as many.
    SWEEPS = 4.0,
    /// The groups of a first guess that any network can afford to sweep. Splits add the rest.
    FIRST_GROUPS = 96.0,
    /// The rounds of an embedding: sweeps mend what more would. Faint groups get four times as many.
    EMBEDDING_ROUNDS = 9.0,
    /// So many more starts from cells follow one that found groups.
    CELL_RETRIES = 8.0,
    /// The links that threads weigh against the same frozen counts: more would spoil too many moves.
    BATCH_LINKS = 60_000.0,
    /// The groups that are weighed exactly for a move: the best is nearly always among them.
    SHORTLIST = 2.0,
    /// The most cells of a proposal table for each link: beyond, building it does not pay.
    TABLE_CELLS = 8.0,
    /// A table is kept until so many times its own work has been done with it.
    TABLE_USES = 3.0,
    /// The nats, beyond half a nat for each item, by which a trial may lose and be saved by sweeps.
    NEAR_MISS = 10.0,
    /// The heat under which a group's partner is drawn, so that not always the same is tried.
    PARTNER_HEAT = 30.0,
}
