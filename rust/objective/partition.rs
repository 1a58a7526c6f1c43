//! The partition term: the number of groups, their sizes, and who is in which. With overlap, the
//! same for mixtures, each node's set of groups (Peixoto 2015, appendix C).

use super::{FREE, Objective, Priors, Term, membership};
use crate::math::{ln, ln_choose, ln_factorial, ln_multiset};

pub struct Partition;

impl Term for Partition {
    const NAME: &str = "partition";

    #[inline(always)]
    fn group(_: &Objective, size: u32, is_upper: bool) -> f64 {
        if is_upper { FREE } else { -ln_factorial(size.into()) }
    }

    #[inline(always)]
    fn grouping(objective: &Objective, n_items: u32, n_groups: u32, is_upper: bool) -> f64 {
        let (n, b) = (u64::from(n_items), u64::from(n_groups));
        match objective.priors {
            _ if is_upper => FREE,
            Priors::Paper => ln_factorial(n) + ln_multiset(b, n),
            _ => ln_factorial(n) + (ln_choose(n - 1, b - 1) + ln(n)),
        }
    }

    /// The types are known, so who is in which group is said only among the nodes of each.
    fn types(_: &Objective, sizes: &[u32]) -> f64 {
        let sizes = sizes.iter().map(|&size| u64::from(size));
        sizes.clone().map(ln_factorial).sum::<f64>() - ln_factorial(sizes.sum())
    }

    fn mixtures(objective: &Objective, nodes_by_len: &[u64], n_groups: u32) -> f64 {
        let longest = nodes_by_len.iter().rposition(|&nodes| nodes > 0).unwrap_or(0);
        let counts = match objective.priors {
            Priors::Paper => 0.0,
            _ => ln(nodes_by_len.iter().sum()) + ln(n_groups.into()),
        };
        counts + membership::subsets(nodes_by_len, n_groups.into(), longest as u64)
    }
}
