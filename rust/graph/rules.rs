//! Which items may share a group: those of one type, and those that the user has pinned together.

use super::n_labels;
use rustc_hash::FxHashMap;

/// In `Rules::pins`, an item that may go anywhere.
pub const LOOSE: u32 = u32::MAX;

/// Each type is a root of the hierarchy. A pinned item never moves: others join it.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    types: Vec<u32>,
    pins: Vec<u32>,
    n_types: usize,
    least_groups: usize,
}

impl Rules {
    /// Either may be empty. Both are numbered without gaps, and items pinned together share a type.
    pub fn new(types: Vec<u32>, pins: Vec<u32>) -> Self {
        let mut rules = Self { n_types: n_labels(&types), types, pins, least_groups: 0 };
        let mut classes = vec![FxHashMap::default(); rules.n_types()];
        for (item, &pin) in (0..).zip(&rules.pins).filter(|&(_, &pin)| pin != LOOSE) {
            classes[rules.type_of(item) as usize].insert(pin, ());
        }
        rules.least_groups = classes.iter().map(|classes| classes.len().max(1)).sum();
        rules
    }

    pub fn is_empty(&self) -> bool {
        self.types.is_empty() && self.pins.is_empty()
    }

    pub fn types(&self) -> &[u32] {
        &self.types
    }

    pub fn pins(&self) -> &[u32] {
        &self.pins
    }

    pub fn n_types(&self) -> usize {
        self.n_types.max(1)
    }

    pub fn least_groups(&self) -> usize {
        self.least_groups.max(1)
    }

    #[inline]
    pub fn type_of(&self, item: u32) -> u32 {
        self.types.get(item as usize).copied().unwrap_or(0)
    }

    #[inline]
    pub fn is_pinned(&self, item: u32) -> bool {
        self.pins.get(item as usize).is_some_and(|&pin| pin != LOOSE)
    }

    /// The type of each of the `n` slots at the top of `partitions`; 0 for those that are free.
    pub fn roots<'p>(
        &self,
        partitions: impl Iterator<Item = &'p [u32]> + Clone,
        n: usize,
    ) -> Vec<u32> {
        let mut roots = vec![0; n];
        for (item, &of_type) in self.types.iter().enumerate() {
            roots[partitions.clone().fold(item, |at, labels| labels[at] as usize)] = of_type;
        }
        roots
    }

    /// The nearest groups that keep the rules: the same, if they do already.
    pub fn conformed(&self, partitions: &[Vec<u32>]) -> Vec<Vec<u32>> {
        let mut partitions = partitions.to_vec();
        let mut typed: Vec<(u32, u32)> = (0..).zip(self.types.iter().copied()).collect();
        for height in 0..partitions.len() {
            typed = part_types(&mut partitions[height..], &typed);
        }
        if !self.pins.is_empty() {
            self.gather_pinned(&mut partitions);
        }
        partitions
    }

    /// Each set of pinned items gets the group that holds most of it, unless a larger share has it.
    fn gather_pinned(&self, partitions: &mut [Vec<u32>]) {
        let mut counts: FxHashMap<(u32, u32), i64> = FxHashMap::default();
        for (&pin, &group) in self.pins.iter().zip(&partitions[0]).filter(|x| *x.0 != LOOSE) {
            *counts.entry((pin, group)).or_default() += 1;
        }
        let mut claims: Vec<_> = counts.into_iter().map(|(claim, n)| (-n, claim)).collect();
        claims.sort_unstable();
        let (mut homes, mut is_taken) =
            (FxHashMap::default(), vec![false; n_labels(&partitions[0])]);
        for &(_, (pin, group)) in &claims {
            if !homes.contains_key(&pin) && !std::mem::replace(&mut is_taken[group as usize], true)
            {
                homes.insert(pin, group);
            }
        }
        let mut next = is_taken.len() as u32;
        for &(_, (pin, group)) in &claims {
            homes.entry(pin).or_insert_with(|| open_beside(partitions, group, &mut next));
        }
        for (label, pin) in partitions[0].iter_mut().zip(&self.pins) {
            *label = homes.get(pin).copied().unwrap_or(*label);
        }
    }
}

/// Splits the groups of the lowest level by the types of their members. Returns the groups' types.
fn part_types(partitions: &mut [Vec<u32>], members: &[(u32, u32)]) -> Vec<(u32, u32)> {
    let mut next = n_labels(&partitions[0]) as u32;
    let (mut own_types, mut others) = (vec![None; next as usize], FxHashMap::default());
    let mut groups = Vec::new();
    for &(member, of_type) in members {
        let group = partitions[0][member as usize];
        let own_type = *own_types[group as usize].get_or_insert_with(|| {
            groups.push((group, of_type));
            of_type
        });
        if own_type != of_type {
            partitions[0][member as usize] = *others.entry((group, of_type)).or_insert_with(|| {
                groups.push((next, of_type));
                open_beside(partitions, group, &mut next)
            });
        }
    }
    groups
}

/// A new group of the lowest level, with the parent of `group`.
fn open_beside(partitions: &mut [Vec<u32>], group: u32, next: &mut u32) -> u32 {
    if let Some(parents) = partitions.get_mut(1) {
        parents.resize(parents.len().max(*next as usize + 1), 0);
        parents[*next as usize] = parents[group as usize];
    }
    *next += 1;
    *next - 1
}
