//! Weighs bins and whole binnings of one axis, on all threads.

use super::counts::{BinCounts, Cost};
use super::increments::Increments;
use super::presence::Presence;
use crate::control::Control;
use crate::graph::sizes;
use crate::graph::{Buckets, n_labels};
use crate::math::NEGLIGIBLE;
use rayon::prelude::*;
use std::sync::{Mutex, PoisonError};

/// The `bins` term of one axis, as tables.
#[derive(Clone, Default)]
pub struct Prior {
    /// The part that depends on the number of bins; infinite, or missing, where that is not allowed.
    pub by_count: Vec<f64>,
    /// The share of a bin of so many values. Empty if there is none.
    pub by_size: Vec<f64>,
}

impl Prior {
    pub fn count(&self, n_bins: usize) -> f64 {
        self.by_count.get(n_bins).copied().unwrap_or(f64::INFINITY)
    }

    pub fn size(&self, n_values: usize) -> f64 {
        self.by_size.get(n_values).copied().unwrap_or(0.0)
    }
}

/// The bin of each value, numbered by first appearance, and what that costs.
#[derive(Clone)]
pub struct Binning {
    pub bins: Vec<u32>,
    /// The exact description length, less a constant.
    pub length: f64,
    /// The nats of the membership term for each nat of `Cost::attendance`.
    rate: f64,
}

impl Binning {
    /// What a bin would add to a binning like this one: exact but for the membership term.
    #[inline]
    pub fn estimate(&self, cost: Cost) -> f64 {
        cost.nats + self.rate * cost.attendance
    }

    /// Becomes `other` if that is shorter.
    pub fn improve(&mut self, other: Binning) -> bool {
        let is_shorter = other.length < self.length - NEGLIGIBLE;
        if is_shorter {
            *self = other;
        }
        is_shorter
    }
}

pub struct Scorer<'a> {
    pub increments: &'a Increments,
    pub prior: Prior,
    pub presence: Option<Presence>,
    pub control: &'a Control,
    idle: Mutex<Vec<BinCounts<'a>>>,
}

impl<'a> Scorer<'a> {
    pub fn new(increments: &'a Increments, prior: Prior, control: &'a Control) -> Self {
        Self {
            increments,
            prior,
            presence: Presence::new(increments),
            control,
            idle: Mutex::default(),
        }
    }

    /// Lends `work` empty counts.
    pub fn with_counts<T>(&self, work: impl FnOnce(&mut BinCounts<'a>) -> T) -> T {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = idle().pop();
        let mut counts = spare.unwrap_or_else(|| BinCounts::new(self.increments));
        let result = work(&mut counts);
        counts.clear();
        idle().push(counts);
        result
    }

    /// The cost of a bin of these values.
    pub fn cost(&self, values: &[u32]) -> Cost {
        self.with_counts(|counts| {
            values.iter().for_each(|&value| counts.add(just(value)));
            counts.cost()
        })
    }

    /// The terms that do not follow from the costs of the bins: `membership` and `bins`.
    pub fn overhead(&self, bins: &[u32]) -> (f64, f64) {
        let sizes = sizes(bins);
        let by_size: f64 = sizes.iter().map(|&size| self.prior.size(size as usize)).sum();
        let membership = self.presence.as_ref().map_or(0.0, |presence| presence.term(bins));
        (membership, self.prior.count(sizes.len()) + by_size)
    }

    /// `labels` may have gaps. Once the search is stopped, every binning is infinitely long.
    pub fn weigh(&self, labels: &[u32]) -> Binning {
        let bins = by_first_appearance(labels);
        let n_bins = n_labels(&bins);
        if self.control.stopped() || self.prior.count(n_bins).is_infinite() {
            return Binning { bins, length: f64::INFINITY, rate: 1.0 };
        }
        let members = Buckets::new(&bins, n_bins);
        let costs: Vec<Cost> =
            (0..n_bins as u32).into_par_iter().map(|bin| self.cost(members.get(bin))).collect();
        let (membership, prior) = self.overhead(&bins);
        let length = costs.iter().map(|cost| cost.nats).sum::<f64>() + membership + prior;
        let attendance: f64 = costs.iter().map(|cost| cost.attendance).sum();
        Binning { bins, length, rate: (membership / attendance.max(NEGLIGIBLE)).min(1.0) }
    }
}

/// The range of one value.
#[inline]
pub fn just(value: u32) -> std::ops::Range<usize> {
    value as usize..value as usize + 1
}

fn by_first_appearance(labels: &[u32]) -> Vec<u32> {
    let (mut numbers, mut next) = (vec![None; n_labels(labels)], 0);
    let number = |&label: &u32| {
        *numbers[label as usize].get_or_insert_with(|| {
            next += 1;
            next - 1
        })
    };
    labels.iter().map(number).collect()
}
