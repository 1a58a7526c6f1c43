//! Every number that steers the search. None changes what a length is, only how soon a short one is
//! found. The numbers that are left in the code are the measured costs that `Optimiser::work` adds up.

use super::split::Guess::{self, Degree, Near, Profile, Sharing, Trait};

/// Declares the struct and its one value together, so that each number stands beside its reason.
macro_rules! tuning {
    ($($(#[$doc:meta])* $name:ident: $type:ty = $value:expr,)*) => {
        pub struct Tuning { $($(#[$doc])* pub $name: $type,)* }
        pub const TUNING: Tuning = Tuning { $($name: $value,)* };
    };
}

pub struct Sweeps {
    pub brief: usize,
    pub short: usize,
    pub adapting: usize,
    pub descent: usize,
    pub thorough: usize,
    pub faint: usize,
}

tuning! {
    // What is large. Sizes count links, and items too unless said.
    /// From here a pass over all links repays the start of threads, and a start from singletons is
    /// slow.
    large_size: usize = 50_000,
    /// From here the sweeps keep all threads busy, so a second replica would only take their time.
    one_replica_size: f64 = 70_000.0,
    /// From here the length is smooth in the number of groups, so merging down ends at its first
    /// rise.
    impatient_links: usize = 500_000,
    /// From so many links, and so many for each item, a network is dense.
    dense_links: (usize, usize) = (250_000, 12),
    /// The items and links from which one sweep has enough to share between threads, and the links
    /// weighed against the same frozen counts: more would spoil too many moves. On the lowest level,
    /// and on those above, whose links are dearer.
    shared_sweep: [(usize, usize, usize); 2] = [(1_000, 30_000, 60_000), (100, 5_000, 10_000)],
    /// From so many items, if one in so many moves, counting afresh is cheaper than applying each
    /// move.
    crowd: (usize, usize) = (4_000, 20),
    /// From so many groups, work on all of them at once is dear. A descent then makes one round, and
    /// a regional trial none.
    many_groups: usize = 64,

    // The budget, in units of `Optimiser::work`.
    /// For each size², for each size, and at most: a small network is searched hard, since that is
    /// quick.
    small_budget: [f64; 3] = [2.5, 3_000.0, 11e6],
    /// For each size, for each size², and at most for each √size: the largest networks are done in a
    /// few sweeps.
    large_budget: [f64; 3] = [420.0, 0.0012, 2.0e5],
    /// What is left of it with one bin, and with no hierarchy: both make the landscape smoother.
    smooth_shares: [f64; 2] = [0.25, 0.75],
    /// Beyond so many groups, it grows with this power of them, and at most so many times: they are
    /// slow to come near their best. A network with one replica is too large to afford that.
    rugged: (f64, f64, f64) = (26.0, 4.0, 6.0),
    /// With groups that are annealed, a budget that holds so many first climbs is so many times as
    /// great: enough fresh starts to make the seeds agree are then within reach.
    cheap_climbs: [f64; 2] = [5.0, 4.0],
    /// A search goes on while it has gained, since the first share of its work, the second of its length.
    /// One with a raised budget looks further back, since its gains come in rare leaps.
    convergence: [[f64; 2]; 2] = [[0.67, 0.0025], [0.4, 0.003]],
    /// But it ends at so many times the usual work or that of its growth, and so many times a raised
    /// budget: some networks would go on for hours.
    patience: [f64; 2] = [4.0, 2.5],
    /// The user is told if it has gained, since this share of its work, so many nats and this share
    /// of its length.
    notable_gain: [f64; 3] = [0.67, 100.0, 0.001],
    /// Replicas within so many nats have found the same minimum, once so many kicks to each have failed.
    agreement: (f64, usize) = (0.15, 3),
    /// A replica is at rest after so many kicks that gained less than this share of the length, if
    /// heat has lost no more either.
    rest: (f64, usize) = (1e-5, 3),
    /// A round lasts this share of all before it, since replicas wait for each other at its end.
    round_growth: f64 = 0.6,
    /// The most rounds in a budget, and the fewest with two replicas: they should compare notes
    /// often.
    rounds: [f64; 2] = [32.0, 6.0],

    // Starts.
    /// The fewest groups of a first guess, and how many any network can afford to sweep.
    first_groups: [usize; 2] = [16, 96],
    /// A larger network can afford this share of the cube root of its links.
    affordable_groups: f64 = 0.8,
    /// Smaller groups of a first guess would be fitted to noise.
    first_group_size: usize = 8,
    /// A coarse start has so many groups, and one for so many of a fine one: few, so noise cannot
    /// drown them.
    coarse: (usize, usize) = (3, 16),
    /// The most bins that are tried alone: one that the others drown is among the sparsest.
    single_bins: usize = 2,
    /// Further starts from cells, in a bin where the first found groups.
    cell_retries: u64 = 6,
    /// The share of groups that a step of merging keeps: while blocks outnumber links, and nearer
    /// the optimum.
    groups_kept: [f64; 2] = [0.5, 0.7],
    /// In a vast network, sweeps do not win back merges that cost this share of the length.
    overshoot: f64 = 0.01,
    /// Blocks of 16 coordinates, each made by one thread: enough to tell a hundred groups
    /// apart.
    embedding_blocks: usize = 2,
    /// Beyond so many items the vectors fit in no cache, and are stored at half their precision.
    halved_items: usize = 50_000,
    /// The links to read; the fewest and most rounds; and those of a look for faint groups, which
    /// need many to rise from noise.
    embedding_rounds: [usize; 4] = [2_000_000, 6, 24, 36],
    /// The share of the estimate of the noise that a round keeps; and the momentum, over that estimate
    /// squared: just below the quarter that would be best if it were exact.
    embedding_momentum: [f32; 2] = [0.9, 0.2375],
    /// In a look for faint groups, the greatest square of a vector, over the mean.
    longest_vector: f32 = 5.0,
    /// Groups that save fewer nats than this for each link are faint. Fainter ones are looked for
    /// after this share of the usual work, which a first look does not reach.
    faint: (f64, f64) = (0.05, 0.3),
    /// Greedy sweeps fit faint groups to the noise. So before each come sweeps at this heat: so many,
    /// and at most so many in a row.
    warm_sweeps: (f64, usize, usize) = (0.8, 4, 16),
    /// Added to a degree before dividing by it, so that small neighbourhoods do not dominate.
    embedding_damping: f32 = 8.0,
    /// The sample for each centre, and the rounds: sweeps mend what k-means leaves.
    k_means: (usize, usize) = (100, 4),

    // Sweeps and their proposals.
    /// How many sweeps a step may take. Each ends sooner if next to nothing moves.
    sweeps: Sweeps = Sweeps { brief: 2, short: 3, adapting: 4, descent: 6, thorough: 8, faint: 12 },
    /// A large network stops sweeping below this share of its length: kicks then gain more.
    least_sweep_gain: f64 = 2e-5,
    /// Items have settled once only one in so many moves.
    settled: usize = 100,
    /// One in so many items moves after a split, and when heated. The last also have all as
    /// neighbours.
    first_movers: [usize; 2] = [3, 8],
    /// The share of the heat that a cooling takes away, before greedy sweeps take the rest.
    cooling: f64 = 0.7,
    /// The most batches of a shared sweep, and the items between looks at the stop flag in any
    /// other.
    batches: (usize, usize) = (64, 512),
    /// The links of one task for a thread: enough to outweigh handing it over.
    task_links: usize = 2_500,
    /// The cells of a proposal table for each link, always, and at most: beyond, building it does
    /// not pay.
    table_cells: [usize; 3] = [16, 1 << 12, 1 << 23],
    /// A table is kept until so many times its own work has been done with it.
    table_uses: u64 = 3,
    /// The smoothing of a block and the nats for each degree by which a node is taken to favour its
    /// group.
    own_share: [f32; 2] = [0.6, 0.5],
    /// Up to so many groups, all are weighed for a node, and for a set: ranking would cost more.
    weigh_all: [usize; 2] = [2, 5],
    /// The groups weighed exactly: the best is nearly always among them.
    shortlist: usize = 3,
    /// The table's error in nats; and for each unit of heat, how far behind the best, or staying,
    /// may win.
    margins: [f32; 3] = [1.0, 2.0, 4.0],
    /// One list in 8 also walks, to find what the table misses. Of 16 walks, 6 end within a step.
    walks: [u8; 3] = [8, 16, 6],
    /// Without a table: how many of a group's kin are listed, and the chance of climbing one more level.
    kin: (usize, f32) = (2, 0.5),
    /// What the upper levels may yet save: so many nats, and so many for each link of the tally.
    hope: [f64; 2] = [3.0, 1.0],
    /// So many free slots, and one for so many groups, spare most rebuilds and slow little.
    free_slots: (usize, usize) = (3, 8),

    // Clumps.
    /// The most items and links in a clump: larger ones are dear, and next to never move.
    largest_clump: (usize, usize) = (16, 128),
    /// The most links of one item that are read to draw a clump: a hub holds nobody.
    clump_row: usize = 200,
    /// The most rounds in a row, each of which draws one clump for so many items.
    clump_rounds: (usize, usize) = (12, 4),
    /// The share of a step's heat for clumps, which melt more than single items do; and for the rest
    /// of a step in which they paid.
    clump_heat: [f64; 2] = [0.56, 0.8],
    /// Rounds go on while they have gained so many nats, and so many for each unit of work.
    clump_gain: [f64; 2] = [3.0, 3e-6],
    /// The clumps of one task for a thread, and the most tasks against the same frozen counts.
    clump_batch: (usize, usize) = (128, 16),

    // Merges and splits.
    /// Another round of merges follows while more than one group in so many merged.
    merges_settled: usize = 16,
    /// A group so many times smaller than the mean may hold nothing but misfits.
    misfits: usize = 2,
    /// How often each guess at a split is tried: in proportion to how often it paid.
    guesses: &'static [Guess] = &[Profile, Profile, Degree, Trait, Near, Near, Sharing],
    /// The rounds of a spectral bisection: each costs a few percent of a sweep.
    bisection_rounds: usize = 24,
    /// The share of the mean degree that is added to each, so that no dangling node dominates; and
    /// of its score that a member keeps, so that negative eigenvalues do not win.
    bisection_damping: [f32; 2] = [0.2, 0.1],
    /// Among more bins than this, one alone holds too little to split a group by.
    few_bins: usize = 6,
    /// From so many members, this share of the guesses is spectral. Smaller groups need variety more.
    spectral: (usize, f64) = (4, 0.65),
    /// The most of a hub's neighbours that a guess takes, or it would take everyone.
    shared_neighbours: usize = 16,
    /// The heat, in nats, under which a partner is drawn, so that not always the same is tried.
    partner_heat: f64 = 30.0,
    /// The nats, and those for each item, by which a trial may lose and yet be saved by sweeps.
    near_miss: [f64; 2] = [10.0, 0.5],
    /// The most merge-split trials on each upper level in one descent: many small steps pay better.
    upper_trials: usize = 8,
    /// The most groups in a region: larger ones lose in some place whatever they gain in another.
    region_groups: usize = 6,
    /// Into how many pieces the groups of a region may be broken.
    region_pieces: [usize; 3] = [2, 3, 6],
    /// The heat between the merges of a region, and at the end: around 1, where the posterior lies.
    region_heat: [f64; 2] = [0.7, 1.2],
    /// One piece in so many is merged between sweeps.
    region_step: usize = 5,

    // Annealing and grafts.
    /// Fewer groups than this are sorted out by the kicks alone.
    annealed_groups: usize = 8,
    /// An annealing lasts so many times the work before the first, or this share of the budget that
    /// many groups add.
    annealing_spans: [f64; 2] = [1.2, 0.6],
    /// Among hundreds of groups it gains far more than kicks, so it lasts that work once for so many
    /// groups: up to so many times, and up to so much work, which takes seconds and not minutes.
    long_annealing: [f64; 3] = [120.0, 5.0, 2e9],
    /// In a large network, if the first gained this share of the length for each doubling of all
    /// the work, much is left to gain; or this share, if that limit cut it short. A second follows
    /// at once, and lasts so many times as long.
    second_annealing: ([f64; 2], f64) = ([0.0045, 0.003], 8.0),
    /// Local trials follow it while they gain at this share of its pace, as a longer one would.
    mending_pace: f64 = 0.5,
    /// An annealing that was cut short leaves more, so then the kicks get this share of its work.
    follow_up: f64 = 0.5,
    /// Its last temperature; the least and the most of its first, and the ratio between two tries.
    annealing_heat: [f64; 4] = [0.65, 1.5, 30.0, 1.3],
    /// It is hot enough once this share of the items moves; or once the length has risen by this
    /// share for each sweep that there is time for, or by this share.
    melting: [f64; 3] = [0.3, 2.5e-5, 0.015],
    /// The sweeps of one step, and its share of trials: on the lowest level, there if clumps paid,
    /// the same in a dense network, and on those above.
    stirring: [(usize, f64); 4] = [(5, 1.0), (1, 0.1), (6, 0.1), (2, 0.2)],
    /// Among so many groups each gets one trial in a step; among more, up to so many. Their heat is
    /// so many times that of the sweeps.
    heated_trials: [f64; 3] = [144.0, 1.5, 1.5],
    /// The grafts from one donor, with few groups and with many; and from how many of its top levels.
    grafts: ([usize; 2], usize) = ([10, 4], 4),

    // Moving groups.
    /// The most groups among which one node's path is chosen: the work grows with their square.
    path_groups: usize = 8,
    /// The least chance of a move that the first sweeps assume, or nobody would be the first to go.
    first_mobility: f32 = 0.02,
    /// The fewest and the most sweeps that draw paths. Groups found in one bin spread a few bins in
    /// each.
    path_sweeps: [usize; 2] = [3, 60],
    /// They go on while the length falls by this share: less is the noise of the draws.
    least_path_gain: f64 = 2e-4,
    /// The groups that each is weighed against, bin by bin: beyond, those that it links to most.
    path_partners: usize = 12,
    /// How many times, for each unit of effort, the paths are heated and settle again.
    path_heatings: f64 = 2.0,

    // Kicks and replicas.
    /// The time for regions, over the size of a group, and at most: pieces of a great group are all
    /// alike.
    region_share: [f64; 2] = [60.0, 3.0],
    /// The time for heat, the hierarchy and coarsening, with splits as 1: as they paid in benches/.
    kick_shares: [f64; 3] = [2.0, 0.35, 0.2],
    /// What heat and splitting all keep of their time among small groups, where annealing does better.
    beside_annealing: f64 = 0.5,
    /// The most groups that one kick tries by merge-split, and in regions: the budget is checked
    /// between kicks.
    most_trials: [usize; 2] = [400, 40],
    /// Groups with more members than this show at once whether a split pays.
    great_group: usize = 500,
    /// Groups with fewer members than this are heated after a split, and annealed.
    small_group: usize = 40,
    /// The heat after a split: of sweeps that cool, and of steps as in an annealing.
    split_heat: [f64; 2] = [1.7, 1.0],
    /// Splits are followed by such steps from so many groups: up to so many groups, by so many. Among
    /// more they are dear, so they grow fewer, and are made only if clumps pay.
    stirred_splits: (usize, usize, usize) = (32, 200, 3),
    /// The greatest share of the groups that a kick merges away.
    most_coarsening: f32 = 0.4,
    /// How long a heating may last. A large network takes the first.
    heat_sweeps: [usize; 3] = [8, 12, 36],
    /// The least heat, and its range: enough to melt weak groups, and not the strong.
    heat: [f64; 2] = [0.8, 0.7],
    /// A replica so many nats behind takes up the best state.
    most_lag: f64 = 6.0,
    /// The scale of the losses that a kick may keep, so that a replica drifts among near ties.
    slack: f64 = 0.3,
    /// The work for each link, up to so many, that the hierarchy gets first: its kicks are cheap.
    head_start: (f64, usize) = (40.0, 200_000),
    /// The last trials of vast groups, and each of two searches of their hierarchy, get this share of
    /// all the work before. The searches get at most so much for each link, and compare notes so often.
    polish: (f64, u64, u64) = (0.25, 1_500, 2),
    /// Splitting all groups goes on while it gains this share of the length; and vast groups by
    /// their degrees, which gains a tenth as much each time.
    growth: [f64; 2] = [0.003, 0.01],
    /// A kick that loses more than so many nats, and this share of the length, waits so much longer.
    futility: [f64; 3] = [30.0, 1e-3, 4.0],
    /// A kick is rewarded by its gain over this share of the length, at most so much; a record
    /// takes so many nats.
    reward: [f64; 3] = [1e-4, 4.0, 0.1],
}
