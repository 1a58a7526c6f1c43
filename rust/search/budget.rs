//! When a search ends: soon where replicas agree, and not while it still gains.

use super::TUNING;
use crate::state::Items;

#[derive(Clone, Copy, PartialEq)]
pub enum Outlook {
    /// Splitting all groups may still gain much.
    Growing,
    /// An annealing that is worth waiting for is under way, and gains nothing before its end.
    Annealing,
    /// Kicks still gain steadily after an annealing. That delays the end, but not in proportion to
    /// the effort, since a longer search has those kicks anyway.
    FollowingUp,
    Open,
    /// The groups are great and none will split, so only single nodes are left to gain anything.
    Plain,
    /// The replicas have come to rest at the same length independently.
    Agreed,
}

pub struct Budget {
    /// The work of an ordinary search at effort 1, in the units of `Optimiser::work`.
    pub usual: f64,
    pub n_replicas: usize,
    /// The work before which effort 1 ends only by agreement: the usual, or more: see `allow_for`.
    due: f64,
    /// How many times the usual work the number of groups calls for.
    ruggedness: f64,
    effort: f64,
    /// The work and the best length after each round.
    history: Vec<(f64, f64)>,
    /// The work at which effort 1 would have ended, but for a follow-up.
    converged_at: Option<f64>,
    grown_at: f64,
    /// Whether the last rounds gained much.
    pub is_gaining: bool,
}

impl Budget {
    pub fn new(items: &Items, effort: f64) -> Self {
        let size = (items.adjacency.n_links() + items.len()) as f64;
        let [one_bin, flat] = TUNING.smooth_shares;
        let layers = if items.adjacency.channels.n_bins > 1 { 1.0 } else { one_bin };
        let levels = if items.objective.nested { 1.0 } else { flat };
        let ([square, linear, most], [each, growing, root]) =
            (TUNING.small_budget, TUNING.large_budget);
        let small = (size * size * square + linear * size).min(most);
        let large = (size * (each + size * growing)).min(root * size.sqrt()) * layers;
        let n_replicas = if size > TUNING.one_replica_size { 1 } else { 2 };
        let usual = (small + large.max(small)) * levels;
        Self {
            usual,
            due: usual,
            ruggedness: 1.0,
            n_replicas,
            effort,
            history: Vec::new(),
            converged_at: None,
            grown_at: 0.0,
            is_gaining: false,
        }
    }

    /// Many groups leave many minima, between which the length rests for long and then falls again.
    /// `climb` is the work that the first starts took to grow, if that is known and their groups are
    /// of the kind on which seeds differ.
    pub fn allow_for(&mut self, n_groups: usize, climb: Option<f64>) {
        let (few, power, most) = TUNING.rugged;
        let most = if self.n_replicas > 1 { most } else { 1.0 };
        self.ruggedness = libm::pow(n_groups as f64 / few, power).clamp(1.0, most);
        let [n_climbs, times] = TUNING.cheap_climbs;
        let is_cheap = climb.is_some_and(|climb| climb * n_climbs <= self.usual);
        let times = if is_cheap { times.min(most) } else { 1.0 };
        self.due = self.usual * self.ruggedness.max(times);
    }

    /// The work of each annealing of a replica that has done this `work` before its first.
    pub fn annealing_after(&self, work: f64, n_groups: usize) -> f64 {
        let ([times, share], [groups, most_times, most]) =
            (TUNING.annealing_spans, TUNING.long_annealing);
        let added = (self.ruggedness - 1.0) * self.usual / self.n_replicas as f64;
        let long = (work * (n_groups as f64 / groups).min(most_times)).min(most);
        (times * work).max(share * added).max(long)
    }

    /// Notes the end of a round, and says whether it is the last.
    pub fn is_spent(&mut self, work: f64, length: f64, outlook: Outlook) -> bool {
        // One kick to a large network is long, so none is begun that would mostly be over budget.
        let round = self.history.last().map_or(0.0, |last| work - last.0);
        let reach = work + round * TUNING.round_growth;
        self.history.push((work, length));
        let gain_since = |share: f64| {
            let earlier = self.history.iter().rfind(|earlier| earlier.0 <= work * share);
            earlier.map_or(f64::INFINITY, |earlier| earlier.1 - length)
        };
        let [since, share] = TUNING.convergence[usize::from(self.due > self.usual)];
        let is_level = gain_since(since) <= share * length.abs();
        let [since, nats, share] = TUNING.notable_gain;
        self.is_gaining = !matches!(outlook, Outlook::Agreed | Outlook::Plain)
            && gain_since(since) > nats + share * length.abs();
        if outlook == Outlook::Growing {
            self.grown_at = work;
        }
        let [times_usual, times_due] = TUNING.patience;
        let is_overdue =
            work >= times_usual * self.grown_at.max(self.usual) && work >= times_due * self.due;
        let is_open = matches!(outlook, Outlook::Open | Outlook::FollowingUp);
        let is_done =
            reach >= self.due && (outlook == Outlook::Plain || is_open && (is_level || is_overdue));
        if is_done || outlook == Outlook::Agreed {
            self.converged_at.get_or_insert(work);
        }
        match self.converged_at.filter(|_| outlook != Outlook::FollowingUp) {
            Some(at) if self.effort <= 1.0 || reach >= self.effort * at.max(self.usual) => true,
            // A first look ends on time, however much there is still to gain.
            _ => self.effort < 1.0 && reach >= self.effort * self.usual,
        }
    }

    /// For a progress bar. Beyond the usual work, it nears its end ever more slowly.
    pub fn share_done(&self, work: f64) -> f64 {
        let at_effort_one =
            if self.effort < 1.0 { 0.0 } else { self.converged_at.unwrap_or(self.due) };
        let share = work / (self.effort * at_effort_one.max(self.usual));
        if share < 0.8 { share } else { 1.0 - 0.16 / share }
    }

    /// The work of each replica before they next compare their states.
    pub fn round_after(&self, work: f64) -> u64 {
        let [most, fewest] = TUNING.rounds;
        let longest = self.usual.max(work) / if self.n_replicas == 1 { most } else { fewest };
        let round = (work * TUNING.round_growth).max(self.usual / most).min(longest);
        1 + round as u64 / self.n_replicas as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::tests::planted;

    /// After how many times the usual work a search ends whose length never changes.
    fn end(items: &Items, n_groups: usize, climb: f64, outlook: Outlook) -> f64 {
        let mut budget = Budget::new(items, 1.0);
        budget.allow_for(n_groups, Some(climb * budget.usual));
        let mut times = (1..).map(|round| f64::from(round) / 10.0);
        times.find(|times| budget.is_spent(times * budget.usual, 1e4, outlook)).unwrap()
    }

    #[test]
    fn many_groups_are_searched_for_longer_unless_the_replicas_agree() {
        let (items, _) = planted(200, 4, 2);
        assert_eq!(end(&items, 20, 0.5, Outlook::Open), 1.0);
        assert_eq!(end(&items, 100, 0.5, Outlook::Open), 6.0);
        assert_eq!(end(&items, 100, 0.5, Outlook::Agreed), 0.1);
    }

    #[test]
    fn many_groups_go_on_while_they_gain_but_not_for_ever() {
        let (items, _) = planted(200, 4, 2);
        let mut budget = Budget::new(&items, 1.0);
        budget.allow_for(100, None);
        let is_last =
            |&times: &f64| budget.is_spent(times * budget.usual, 1e4 - 9.0 * times, Outlook::Open);
        assert_eq!((1..).map(f64::from).find(is_last), Some(15.0));
    }

    #[test]
    fn hundreds_of_groups_are_annealed_for_longer_while_that_is_affordable() {
        let budget = Budget::new(&planted(200, 4, 2).0, 1.0);
        let times = |work: f64, n_groups| budget.annealing_after(work, n_groups) / work;
        assert_eq!([times(1e8, 50), times(1e8, 1000), times(1e10, 1000)], [1.2, 5.0, 1.2]);
    }

    #[test]
    fn plain_groups_end_on_time_whatever_single_nodes_still_gain() {
        let (items, _) = planted(200, 4, 2);
        let end = |outlook| {
            let mut budget = Budget::new(&items, 1.0);
            let is_last =
                |&times: &f64| budget.is_spent(times * budget.usual, 1e4 / times, outlook);
            (1..).map(f64::from).find(is_last)
        };
        assert_eq!([end(Outlook::Plain), end(Outlook::Open)], [Some(1.0), Some(4.0)]);
    }

    #[test]
    fn a_follow_up_delays_only_an_end_that_would_fall_within_it() {
        let (items, _) = planted(200, 4, 2);
        let end = |effort| {
            let mut budget = Budget::new(&items, effort);
            (1..).find(|&times| {
                let outlook = match times {
                    ..10 => Outlook::Annealing,
                    10..13 => Outlook::FollowingUp,
                    _ => Outlook::Open,
                };
                budget.is_spent(f64::from(times) * budget.usual, 1e4, outlook)
            })
        };
        assert_eq!([0.5, 1.0, 3.0].map(end), [Some(1), Some(13), Some(30)]);
    }

    #[test]
    fn cheap_starts_are_tried_for_longer() {
        let (items, _) = planted(200, 4, 2);
        assert_eq!(end(&items, 20, 0.1, Outlook::Open), 4.0);
    }
}
