//! How many fresh records the groups and degrees let one expect of each pair.

use crate::graph::{Edge, Multigraph, n_labels};
use rustc_hash::FxHashMap;

pub struct Rates<'a> {
    pairs: &'a Multigraph,
    groups: Vec<u32>,
    block_of_pair: Vec<u32>,
    n_blocks: usize,
    has_loops: bool,
}

/// The sums of some fresh records. Sides are outward and inward; if undirected, only the first.
#[derive(Clone)]
pub struct Sums {
    pub total: f64,
    degrees: Vec<[f64; 2]>,
    blocks: Vec<f64>,
}

/// `Sums`, ready to be asked.
pub struct Expected<'r> {
    rates: &'r Rates<'r>,
    sums: &'r Sums,
    /// For each group, its ends on each side, and the products of its members' own two sides.
    groups: Vec<[f64; 3]>,
}

impl<'a> Rates<'a> {
    pub fn new(pairs: &'a Multigraph, groups: Vec<u32>) -> Self {
        let mut numbers = FxHashMap::default();
        let block = |pair: &Edge| {
            let [r, s] = [pair.source, pair.target].map(|node| groups[node as usize]);
            let (key, next) =
                (if pairs.directed { (r, s) } else { (r.min(s), r.max(s)) }, numbers.len());
            *numbers.entry(key).or_insert(next as u32)
        };
        let block_of_pair = pairs.edges.iter().map(block).collect();
        let has_loops = pairs.edges.iter().any(|pair| pair.source == pair.target);
        Self { pairs, groups, block_of_pair, n_blocks: numbers.len(), has_loops }
    }

    /// With so many records of each pair `fresh`.
    pub fn sums(&self, fresh: impl Iterator<Item = u32>) -> Sums {
        let (degrees, blocks) = (vec![[0.0; 2]; self.pairs.n_nodes], vec![0.0; self.n_blocks]);
        let mut sums = Sums { total: 0.0, degrees, blocks };
        fresh.enumerate().for_each(|(at, records)| self.add(&mut sums, at, records.into()));
        sums
    }

    #[inline]
    pub fn add(&self, sums: &mut Sums, pair: usize, records: f64) {
        let Edge { source, target, .. } = self.pairs.edges[pair];
        sums.total += records;
        sums.degrees[source as usize][0] += records;
        sums.degrees[target as usize][usize::from(self.pairs.directed)] += records;
        sums.blocks[self.block_of_pair[pair] as usize] += records;
    }

    pub fn expected<'r>(&'r self, sums: &'r Sums) -> Expected<'r> {
        let mut groups = vec![[0.0; 3]; n_labels(&self.groups)];
        for (&group, degree) in self.groups.iter().zip(&sums.degrees) {
            let (out, inward) = (degree[0], degree[usize::from(self.pairs.directed)]);
            let [a, b, c] = groups[group as usize];
            groups[group as usize] = [a + out, b + inward, c + out * inward];
        }
        Expected { rates: self, sums, groups }
    }

    /// Each pair's records over the factor by which they scatter more than these rates allow, and
    /// at least one. Groups that show only in the counts still do, and busy pairs make none.
    pub fn evened_out(&self) -> Vec<u32> {
        let sums = self.sums(self.pairs.edges.iter().map(|pair| pair.count));
        let expected = self.expected(&sums);
        let excess = |(at, pair): (usize, &Edge)| {
            let records = f64::from(pair.count);
            records * (records - expected.of(at, records))
        };
        let scatter = self.pairs.edges.iter().enumerate().map(excess).sum::<f64>() / sums.total;
        let evened = |pair: &Edge| (f64::from(pair.count) / scatter.max(1.0)).round().max(1.0);
        self.pairs.edges.iter().map(|pair| evened(pair) as u32).collect()
    }
}

impl Expected<'_> {
    /// For a pair that holds so many `fresh` records itself. It has no say in the rate of its block,
    /// or a busy pair in a group of its own would explain itself.
    #[inline]
    pub fn of(&self, pair: usize, fresh: f64) -> f64 {
        let Self { rates, sums, groups } = self;
        let (Edge { source, target, .. }, directed) =
            (rates.pairs.edges[pair], rates.pairs.directed);
        let [r, s] = [source, target].map(|node| rates.groups[node as usize] as usize);
        let by_chance = |product: f64, is_within: bool| {
            product
                / sums.total
                / if directed {
                    1.0
                } else if is_within {
                    4.0
                } else {
                    2.0
                }
        };
        let ends = [
            sums.degrees[source as usize][0],
            sums.degrees[target as usize][usize::from(directed)],
        ];
        // A node whose ties on one side all seem echoes must still be able to have a fresh one.
        let own = by_chance(ends[0].max(1.0) * ends[1].max(1.0), source == target);
        let loops = if r == s && !rates.has_loops { groups[r][2] } else { 0.0 };
        let others = (by_chance(groups[r][0] * groups[s][1] - loops, r == s) - own).max(0.0);
        let seen = (sums.blocks[rates.block_of_pair[pair] as usize] - fresh).max(0.0);
        own * (seen + 1.0) / (others + 1.0)
    }
}
