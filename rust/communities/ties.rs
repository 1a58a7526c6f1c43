//! An undirected, weighted graph, with what chance would make of it given who is active.

use crate::graph::{Buckets, n_labels};
use std::f32::consts::LN_2;

/// For each row of a network: its two ends, the column of each, and how much it counts.
///
/// An end in column c meets by chance the ends in column c xor `across`. So columns are windows and,
/// if `across` is 1, the two sides of a two-mode network within each.
pub struct Rows<'a> {
    pub n_nodes: usize,
    pub ends: [&'a [u32]; 2],
    pub columns: [&'a [u32]; 2],
    pub across: usize,
    pub amounts: &'a [f64],
}

pub struct Ties {
    starts: Vec<usize>,
    /// Each tie stands at both its ends. Those within an item add up to one, to itself.
    links: Vec<(u32, f32)>,
    /// For each item, its strength in each column, over the root of that column's.
    profiles: Vec<f32>,
    pub width: usize,
    across: usize,
}

impl Ties {
    /// A pair whose rows add up to n weighs ln(1 + n). Loops are left out, and rows are sorted.
    pub fn new(rows: &Rows) -> Self {
        let Rows { n_nodes, ends, columns, across, amounts } = *rows;
        let width = n_labels(columns[0]).max(n_labels(columns[1])).next_multiple_of(across + 1);
        let by_node = ends.map(|ends| Buckets::new(ends, n_nodes));
        let mut ties = Self::empty(n_nodes, width, across);
        let mut sums = Sums::new(n_nodes);
        for node in 0..n_nodes as u32 {
            let profile = &mut ties.profiles[node as usize * width..][..width];
            for side in 0..2 {
                for &row in by_node[side].get(node) {
                    let (other, amount) =
                        (ends[1 - side][row as usize], amounts[row as usize] as f32);
                    if other != node && amount > 0.0 {
                        sums.add(other, amount);
                        profile[columns[side][row as usize] as usize] += amount;
                    }
                }
            }
            let first = ties.links.len();
            sums.met.sort_unstable();
            ties.links.extend(
                sums.drain()
                    .map(|(other, n)| (other, if n == 1.0 { LN_2 } else { libm::log1pf(n) })),
            );
            let strength: f32 = ties.links[first..].iter().map(|link| link.1).sum();
            let each = strength / profile.iter().sum::<f32>().max(f32::MIN_POSITIVE);
            profile.iter_mut().for_each(|ends| *ends *= each);
            ties.starts.push(ties.links.len());
        }
        let mut totals = vec![f64::from(f32::MIN_POSITIVE); width];
        let places = (0..width).cycle();
        ties.profiles.iter().zip(places.clone()).for_each(|(&x, at)| totals[at] += f64::from(x));
        ties.profiles.iter_mut().zip(places).for_each(|(x, at)| *x /= totals[at].sqrt() as f32);
        ties
    }

    fn empty(n_items: usize, width: usize, across: usize) -> Self {
        Self {
            starts: vec![0],
            links: Vec::new(),
            profiles: vec![0.0; n_items * width],
            width,
            across,
        }
    }

    pub fn n_items(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn row(&self, item: u32) -> &[(u32, f32)] {
        &self.links[self.starts[item as usize]..self.starts[item as usize + 1]]
    }

    pub fn profile(&self, item: u32) -> &[f32] {
        &self.profiles[item as usize * self.width..][..self.width]
    }

    /// The weight that chance would put between an item and whatever has this profile.
    #[inline]
    pub fn chance(&self, item: u32, profile: &[f32]) -> f32 {
        (0..).zip(self.profile(item)).map(|(at, own)| own * profile[at ^ self.across]).sum()
    }

    /// The graph whose items are the sets with these `labels`, numbered without gaps.
    pub fn among(&self, labels: &[u32]) -> Self {
        let (n_sets, width) = (n_labels(labels), self.width);
        let (mut ties, mut sums) = (Self::empty(n_sets, width, self.across), Sums::new(n_sets));
        let members = Buckets::new(labels, n_sets);
        for set in 0..n_sets {
            for &item in members.get(set as u32) {
                self.row(item)
                    .iter()
                    .for_each(|&(other, weight)| sums.add(labels[other as usize], weight));
                let profile = ties.profiles[set * width..].iter_mut();
                profile.zip(self.profile(item)).for_each(|(sum, more)| *sum += more);
            }
            ties.links.extend(sums.drain());
            ties.starts.push(ties.links.len());
        }
        ties
    }

    /// The share of the weight that lies within the sets with these `labels`: as it is, and by chance.
    pub fn shares_within(&self, labels: &[u32]) -> [f64; 2] {
        let (sets, mut sums) = (self.among(labels), [0.0; 2]);
        for set in 0..sets.n_items() as u32 {
            sums[0] += sets
                .row(set)
                .iter()
                .find(|link| link.0 == set)
                .map_or(0.0, |link| f64::from(link.1));
            sums[1] += f64::from(sets.chance(set, sets.profile(set)));
        }
        sums.map(|sum| sum / sets.links.iter().map(|link| f64::from(link.1)).sum::<f64>())
    }
}

/// Adds up positive weights by label, and gives them in the order in which they were met.
pub struct Sums {
    by_label: Vec<f32>,
    met: Vec<u32>,
}

impl Sums {
    pub fn new(n_labels: usize) -> Self {
        Self { by_label: vec![0.0; n_labels], met: Vec::new() }
    }

    #[inline]
    pub fn add(&mut self, label: u32, weight: f32) {
        let sum = &mut self.by_label[label as usize];
        self.met.extend((*sum == 0.0).then_some(label));
        *sum += weight;
    }

    pub fn get(&self, label: u32) -> f32 {
        self.by_label[label as usize]
    }

    pub fn drain(&mut self) -> impl Iterator<Item = (u32, f32)> {
        self.met.drain(..).map(|label| (label, std::mem::take(&mut self.by_label[label as usize])))
    }
}
