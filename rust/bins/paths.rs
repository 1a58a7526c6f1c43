//! Dynamic programming: for each number of bins, the cheapest chain of candidate bins.

use crate::control::Control;

/// By how much the number of bins before any mark may differ from the present one.
pub const BAND: usize = 128;
const WIDTH: usize = 2 * BAND + 1;

/// A candidate bin, between two marks.
#[derive(Clone, Copy)]
pub struct Span {
    pub from: u32,
    pub to: u32,
    pub nats: f64,
}

pub struct Paths {
    /// Sorted by where they end.
    spans: Vec<Span>,
    /// For each mark, the fewest bins before it that are considered, and the cost of each number.
    fewest: Vec<usize>,
    costs: Vec<[f64; WIDTH]>,
}

impl Paths {
    /// `bins_before` has, for each mark, the number of present bins that end at it or earlier.
    pub fn new(mut spans: Vec<Span>, bins_before: &[usize], control: &Control) -> Option<Self> {
        spans.sort_by_key(|span| span.to);
        let fewest: Vec<usize> = bins_before.iter().map(|n| n.saturating_sub(BAND)).collect();
        let mut costs = vec![[f64::INFINITY; WIDTH]; fewest.len()];
        costs[0][0] = 0.0;
        for (done, span) in spans.iter().enumerate() {
            if done % 4096 == 0 && control.stopped() {
                return None;
            }
            let (from, to) = (span.from as usize, span.to as usize);
            let (earlier, later) = costs.split_at_mut(to);
            let rise = fewest[to] - fewest[from];
            let before = earlier[from].get(rise.saturating_sub(1)..).unwrap_or_default();
            for (cost, before) in later[0][usize::from(rise == 0)..].iter_mut().zip(before) {
                let through = before + span.nats;
                *cost = if through < *cost { through } else { *cost };
            }
        }
        Some(Self { spans, fewest, costs })
    }

    /// The numbers of bins that reach the last mark, and the least cost of each.
    pub fn ends(&self) -> impl Iterator<Item = (usize, f64)> {
        let last = self.costs.len() - 1;
        (self.fewest[last]..).zip(self.costs[last]).filter(|(_, nats)| nats.is_finite())
    }

    fn cost(&self, mark: usize, n_bins: usize) -> f64 {
        let place = n_bins.checked_sub(self.fewest[mark]);
        place.and_then(|place| self.costs[mark].get(place).copied()).unwrap_or(f64::INFINITY)
    }

    /// The marks of the cheapest chain of `n_bins` bins, which must be among `ends`.
    pub fn marks(&self, n_bins: usize) -> Vec<usize> {
        let mut marks = vec![self.costs.len() - 1];
        for left in (0..n_bins).rev() {
            let to = marks[marks.len() - 1] as u32;
            let first = self.spans.partition_point(|span| span.to < to);
            let arriving = self.spans[first..].iter().take_while(|span| span.to == to);
            let through = |span: &Span| self.cost(span.from as usize, left) + span.nats;
            let best = arriving.min_by(|a, b| through(a).total_cmp(&through(b)));
            marks.extend(best.map(|span| span.from as usize));
        }
        marks.reverse();
        marks
    }
}
