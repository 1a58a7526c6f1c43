//! The description length of `docs/objective.md`: a file for each term, behind one interface.
//!
//! The engines (moves of nodes and of edge ends, bins, single edges) keep counts, and hold no
//! formula. They ask the `Objective` what a count costs, and it asks every `Term`. The change under
//! a move is the cost of the counts that it touches, less what they cost before.
//!
//! The prior of the bins needs no edges, and lives in Python.

pub mod assortative;
pub mod conditional;
pub mod degrees;
pub mod edges;
pub mod hierarchy;
pub mod layers;
pub mod membership;
pub mod partition;
pub mod paths;
pub mod smooth;
pub mod weights;

use degrees::Sequence;
use std::iter::Sum;
use std::ops::{Add, AddAssign};
use weights::{Noise, Residuals};

/// The cost of a count to a term that ignores it. Unlike 0, the compiler can drop it from a sum.
const FREE: f64 = -0.0;

/// Declares the terms, and the counts that a term can price. Each of these becomes a method of
/// `Term` that is free by default, and one of `Objective` that asks all terms.
macro_rules! objective {
    (terms: $terms:tt; $($(#[$doc:meta])* fn $count:ident $arguments:tt;)*) => {
        pub trait Term {
            /// Where it shows in `Fit.terms`. Several terms may share a name.
            const NAME: &str;
            /// How many values its parameter can take, if the model has one: see `Objective::setting`.
            fn settings(_: &Objective) -> u8 { 0 }
            $(objective!(@default $(#[$doc])* $count $arguments);)*
        }
        impl Objective {
            $(objective!(@all $terms $(#[$doc])* $count $arguments);)*
        }
        objective!(@names $terms);
    };
    (@default $(#[$doc:meta])* $count:ident($($name:ident: $type:ty),*)) => {
        $(#[$doc])* #[inline(always)] #[allow(unused_variables)]
        fn $count(objective: &Objective, $($name: $type),*) -> f64 { FREE }
    };
    (@all [$($term:ty),*] $(#[$doc:meta])* $count:ident($($name:ident: $type:ty),*)) => {
        $(#[$doc])* #[inline(always)]
        pub fn $count(&self, $($name: $type),*) -> Terms {
            macro_rules! ask { ($asked:ty) => { <$asked>::$count(self, $($name),*) } }
            Terms([$(ask!($term)),*])
        }
    };
    (@names [$($term:ty),*]) => {
        pub const NAMES: &[&str] = &[$(<$term>::NAME),*];
        const SETTINGS: &[fn(&Objective) -> u8] = &[$(<$term>::settings),*];
    };
}

objective! {
    terms: [edges::Edges, partition::Partition, degrees::Histogram, membership::Membership,
        hierarchy::Hierarchy, layers::Layers, smooth::Smooth, paths::Paths, paths::Attendance,
        weights::Weights, conditional::Conditional, assortative::Assortative, assortative::Rates];

    /// What is paid once, whatever the counts.
    fn once();
    /// m_rs edges between two groups of nodes in one bin. The block is `flippable` if it is
    /// undirected and r = s.
    fn block(count: u32, flippable: bool);
    /// m_RS edges between two groups of groups, which hold so many `pairs` of children.
    fn upper_block(count: u32, pairs: u64);
    /// A^l_ij parallel edges in one layer, `flippable` if they are undirected loops.
    fn parallel_edges(count: u32, flippable: bool);
    /// E_ℓ edges in one bin.
    fn bin(n_edges: u64);
    /// E_l edges in one layer.
    fn layer(n_edges: u64);
    /// E edges in C layers.
    fn layers(n_edges: u64, n_layers: u64);
    /// k_i ends of one node in one scope, on one side; with overlap, those in one group.
    fn degree(ends: u32);
    /// e_r: the ends of a group of `size` nodes in one scope, by side. `n_mixtures` sets of groups
    /// hold it, which is 1 without overlap.
    fn group_ends(sides: [Sequence; 2], size: u32, n_mixtures: u32);
    /// The degrees in one scope of the `size` nodes that have the same set of groups.
    fn sequences(sequences: &[Sequence], ln_repeats: f64, size: u32);
    /// n_r members of a group, or of a mixture; or n_R children, if the level `is_upper`.
    fn group(size: u32, is_upper: bool);
    /// N items in B groups.
    fn grouping(n_items: u32, n_groups: u32, is_upper: bool);
    /// With overlap, in place of `grouping`: how many nodes have 0, 1, 2, … of the B groups.
    fn mixtures(nodes_by_len: &[u64], n_groups: u32);
    /// The sets of bins in which the nodes have edges, out of `n_bins`.
    fn presence(sets: &membership::Sets, n_bins: u64);
    /// The residuals of the weights in one block.
    fn weights(block: Residuals);
    /// The squares of all those residuals.
    fn squares(sum: f64);
    /// So many edges in a block that its bin's windows make `ratio` times as likely by chance.
    fn overlap(count: f64, ratio: f64);
    /// In a planted partition, in place of `block`: so many edges where chance would put this share.
    fn class(count: u64, chance: f64);
    /// And in place of `upper_block`: the E_ℓ edges of one bin, among B groups.
    fn classes(n_edges: u64, n_groups: u32);
    /// E edges among nodes that have these degrees over all bins, on either side.
    fn pairings(n_edges: u64, degrees: &[u32], directed: bool);
    /// So many nodes have each type.
    fn types(sizes: &[u32]);
    /// With moving groups, in place of `grouping` and `group`: so many (node, bin) have a group.
    fn visits(n_visits: u64);
    /// So many choices on the nodes' paths, among the same options: which group comes first,
    /// whether to stay, or where to go from one group.
    fn choices(n_choices: u64, n_options: u32);
    /// How many of those took one option.
    fn option(n_chosen: u64);
    /// With moving groups: how often a node is absent and present `after` it was absent, and present.
    fn attendance(after: [[u64; 2]; 2]);
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Priors {
    #[default]
    Exact,
    Paper,
    Smooth,
    Conditional,
}

impl Priors {
    /// Each with its name in Python.
    pub const ALL: &[(&str, Self)] = &[
        ("exact", Self::Exact),
        ("paper", Self::Paper),
        ("smooth", Self::Smooth),
        ("conditional", Self::Conditional),
    ];
}

/// A model. The null model is one bin, without `independent`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Objective {
    independent: bool,
    degree_corrected: bool,
    pub nested: bool,
    priors: Priors,
    /// The value of the one parameter that a term may have. While it is None the term is free, and
    /// each new `State` takes the value that suits its groups best.
    setting: Option<u8>,
    /// None if there are no weights, or they are left aside.
    pub noise: Option<Noise>,
    /// How many pairs of types have an edge. 0 if there are no types, or they are left aside.
    pub type_pairs: u32,
    /// Whether the groups are a planted partition. It is then flat, and given who is active.
    pub assortative: bool,
}

/// What the engines must count for the terms.
impl Objective {
    pub const fn new(
        independent: bool,
        degree_corrected: bool,
        nested: bool,
        priors: Priors,
    ) -> Self {
        Self {
            independent,
            degree_corrected: degree_corrected || matches!(priors, Priors::Conditional),
            nested,
            priors,
            setting: None,
            noise: None,
            type_pairs: 0,
            assortative: false,
        }
    }

    /// Flat, with degrees over all bins together: the model under which groups show soonest.
    pub fn pooled(self) -> Self {
        Self {
            independent: false,
            degree_corrected: true,
            nested: false,
            setting: None,
            noise: None,
            assortative: false,
            ..self
        }
    }

    /// A stand-in whose costs are smooth in the counts, for ranking proposals.
    pub fn without_histograms(self) -> Self {
        let smooth = Self { priors: Priors::Smooth, setting: Some(smooth::MILD), ..self };
        if self.counts_histograms() { smooth } else { self }
    }

    /// The same with the bins as edge covariates, which leaves the activity in them to the groups.
    pub fn as_covariates(self) -> Self {
        Self {
            independent: false,
            priors: Priors::Exact,
            setting: None,
            assortative: false,
            ..self
        }
    }

    /// Whether the degrees are given, and not described.
    #[inline(always)]
    pub fn is_conditional(&self) -> bool {
        self.priors == Priors::Conditional
    }

    pub fn in_scopes(self, are_bins: bool) -> Self {
        Self { independent: are_bins, ..self }
    }

    /// The objective under each value of its parameter. Empty if it has none.
    pub fn settings(self) -> impl Iterator<Item = Self> {
        let n_settings = SETTINGS.iter().map(|of_term| of_term(&self)).max().unwrap_or(0);
        (0..n_settings).map(move |setting| Self { setting: Some(setting), ..self })
    }

    pub fn unset(self) -> Self {
        Self { setting: None, ..self }
    }

    pub fn is_set(&self) -> bool {
        self.setting.is_some() || self.settings().next().is_none()
    }

    /// Whether degrees are counted in each bin by itself, and not in one scope for all.
    #[inline]
    pub fn scopes_are_bins(&self) -> bool {
        self.independent
    }

    /// Whether each node's degrees count, by side. If not, only their sums do, on the first side.
    #[inline]
    pub fn counts_degrees(&self) -> bool {
        self.degree_corrected
    }

    /// Whether it counts how many nodes of a group have each degree.
    #[inline]
    pub fn counts_histograms(&self) -> bool {
        self.degree_corrected
            && match self.priors {
                Priors::Exact | Priors::Paper => true,
                Priors::Smooth => self.setting == Some(smooth::HISTOGRAM),
                Priors::Conditional => false,
            }
    }

    /// Whether it counts in which bins a node has an edge.
    #[inline]
    pub fn counts_presence(&self) -> bool {
        self.independent && !self.degree_corrected
    }

    /// All that a group of `size` nodes pays in one scope, without overlap.
    #[inline(always)]
    pub fn cell(&self, cell: &Cell, size: u32) -> Terms {
        self.group_ends(cell.sides, size, 1) + self.sequences(&cell.sides, cell.ln_repeats, size)
    }
}

/// What one group holds in one scope.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cell {
    pub sides: [Sequence; 2],
    /// Σ ln(nodes with degree k)!, over both sides and all k above zero.
    pub ln_repeats: f64,
}

impl Cell {
    /// The cell after `Sequence::recount` on one side.
    #[inline(always)]
    pub fn recounted(mut self, side: u32, degree: u32, nodes: [u32; 2]) -> Self {
        self.ln_repeats += self.sides[side as usize % 2].recount(degree, nodes);
        // Rounding must not keep an emptied cell alive.
        if self.sides.map(|side| side.ends) == [0, 0] { Self::default() } else { self }
    }
}

/// Nats by term, in the order of `NAMES`.
#[derive(Clone, Copy, Debug)]
pub struct Terms(pub [f64; NAMES.len()]);

impl Terms {
    pub const NONE: Self = Self([FREE; NAMES.len()]);

    pub fn times(self, factor: f64) -> Self {
        Self(self.0.map(|nats| nats * factor))
    }

    #[inline(always)]
    pub fn total(self) -> f64 {
        self.0.into_iter().fold(FREE, f64::add)
    }
}

impl Add for Terms {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|term| self.0[term] + other.0[term]))
    }
}

impl AddAssign for Terms {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sum for Terms {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::NONE, Self::add)
    }
}
