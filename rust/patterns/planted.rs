//! The cost of some tables under one planted pattern: m^ℓ_rs ≈ a^ℓ_r b^ℓ_s ω, with an ω for each
//! community and one for all other blocks. It is fitted as in `scaling`.

use super::scaling::{LEAST_GAIN, MOST_ROUNDS};
use super::table::Table;
use crate::objective::Objective;
use crate::objective::assortative::is_community;

/// One group in one table: its ends on each side, and the activity that is fitted to them.
#[derive(Clone, Copy, Default)]
struct Margin {
    ends: [f64; 2],
    activity: [f64; 2],
}

pub fn cost(objective: &Objective, tables: &[&Table], n_groups: usize, directed: bool) -> f64 {
    let (mut within, mut chance, mut n_edges) = (vec![0; n_groups], vec![0.0; n_groups], 0);
    let mut margins = vec![Margin::default(); tables.len() * n_groups];
    for (table, margins) in tables.iter().zip(margins.chunks_mut(n_groups)) {
        let size: u64 = table.blocks.iter().map(|block| u64::from(block.count)).sum();
        for block in &table.blocks {
            let ([r, s], count) =
                (block.groups.map(|group| group as usize), f64::from(block.count));
            let turned = if directed { 0.0 } else { count / 2.0 };
            for (group, side) in [(r, 0), (s, 1)] {
                margins[group].ends[side] += count - turned;
                margins[group].ends[1 - side] += turned;
            }
            within[r] += if r == s { u64::from(block.count) } else { 0 };
        }
        for (margin, chance) in margins.iter_mut().zip(&mut chance) {
            margin.activity = margin.ends.map(|ends| ends / (size.max(1) as f64).sqrt());
            *chance += margin.activity[0] * margin.activity[1];
        }
        n_edges += size;
    }
    for (count, chance) in within.iter_mut().zip(chance) {
        *count *= u64::from(is_community(*count, chance / n_edges as f64, n_edges));
    }
    let rest = n_edges - within.iter().sum::<u64>();
    // What it costs to state the counts, beyond their likelihood at its greatest.
    let class = |&count: &u64| objective.class(count, count as f64).total();
    let stating = within.iter().chain([&rest]).map(class).sum::<f64>() - class(&n_edges)
        + objective.classes(n_edges, n_groups as u32).total();
    stating - ln_likelihood(&mut margins, &within, rest, LEAST_GAIN * n_edges as f64)
}

fn ln_likelihood(margins: &mut [Margin], within: &[u64], rest: u64, least_gain: f64) -> f64 {
    let total =
        |table: &[Margin]| [0, 1].map(|side| table.iter().map(|it| it.activity[side]).sum::<f64>());
    let times_ln = |n: f64, x: f64| if n > 0.0 { n * libm::log(x) } else { 0.0 };
    let mut best = f64::NEG_INFINITY;
    for _ in 0..MOST_ROUNDS {
        let (mut own, mut others) = (vec![0.0; within.len()], 0.0);
        for table in margins.chunks(within.len()) {
            others += total(table).iter().product::<f64>();
            for (group, margin) in table.iter().enumerate().filter(|it| within[it.0] > 0) {
                own[group] += margin.activity[0] * margin.activity[1];
            }
        }
        let between = if rest > 0 { rest as f64 / (others - own.iter().sum::<f64>()) } else { 0.0 };
        let rate =
            |(&count, own): (&u64, f64)| if count > 0 { count as f64 / own } else { between };
        let rates: Vec<f64> = within.iter().zip(own).map(rate).collect();
        let of_margin = |it: &Margin| {
            times_ln(it.ends[0], it.activity[0]) + times_ln(it.ends[1], it.activity[1])
        };
        let fitted = margins.iter().map(of_margin).sum::<f64>()
            + within
                .iter()
                .zip(&rates)
                .map(|(&count, &rate)| times_ln(count as f64, rate))
                .sum::<f64>()
            + times_ln(rest as f64, between);
        if fitted < best + least_gain {
            return best.max(fitted);
        }
        best = fitted;
        for table in margins.chunks_mut(within.len()) {
            let total = total(table);
            for (Margin { ends, activity }, rate) in table.iter_mut().zip(&rates) {
                let pull =
                    |side: usize| between * (total[side] - activity[side]) + rate * activity[side];
                let step =
                    |side: usize| (activity[side] * ends[side] / pull(1 - side).max(1e-300)).sqrt();
                *activity = [step(0), step(1)];
            }
        }
    }
    best
}
