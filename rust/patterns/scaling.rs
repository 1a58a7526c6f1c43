//! Fits m^ℓ_rs ≈ a^ℓ_r b^ℓ_s ω_rs by proportional fitting (Deming and Stephan 1940): one pattern ω,
//! with the activity of each group free in each table ℓ.

use super::table::Table;
use crate::math::ln;

pub const MOST_ROUNDS: usize = 200;
/// The fit ends once a round gains less than so many nats for each edge.
pub const LEAST_GAIN: f64 = 1e-5;

/// One group's ends in one table, on one side, and the activity that is fitted to them.
struct Margin {
    /// Twice the group, plus the side.
    place: usize,
    ends: f64,
    activity: f64,
}

/// The log-likelihood that this gains over blocks whose shares are those of `all` in every table.
pub fn gain_by_activity(tables: &[&Table], all: &Table, directed: bool) -> f64 {
    let places =
        |groups: [u32; 2]| [2 * groups[0] as usize, 2 * groups[1] as usize + usize::from(directed)];
    let blocks: Vec<[usize; 2]> = all.blocks.iter().map(|block| places(block.groups)).collect();
    let n_places = blocks.iter().flatten().max().map_or(0, |last| last + 1);
    let starts: Vec<usize> =
        (0..=n_places).map(|place| blocks.partition_point(|ends| ends[0] < place)).collect();
    let n_edges = |table: &Table| table.blocks.iter().map(|b| u64::from(b.count)).sum::<u64>();
    let x_ln_x = |n: u64| n as f64 * ln(n);
    let alike = tables.iter().map(|table| x_ln_x(n_edges(table))).sum::<f64>()
        - x_ln_x(n_edges(all))
        + all.blocks.iter().map(|block| x_ln_x(block.count.into())).sum::<f64>();

    let (mut activity, mut expected) = (vec![0.0; n_places], vec![0.0; n_places]);
    let margins_of = |table: &&Table| {
        let mut ends: Vec<(usize, u32)> = (table.blocks.iter())
            .flat_map(|block| places(block.groups).map(|place| (place, block.count)))
            .collect();
        crate::state::add_up(&mut ends, |end| end.0, |sum, more| sum.1 += more.1);
        let activity = (n_edges(table) as f64).sqrt();
        ends.iter().map(|&(place, ends)| Margin { place, ends: ends.into(), activity }).collect()
    };
    let mut margins: Vec<Vec<Margin>> = tables.iter().map(margins_of).collect();
    let first_rate = |block: &super::table::Block| f64::from(block.count) / n_edges(all) as f64;
    let mut rates: Vec<f64> = all.blocks.iter().map(first_rate).collect();
    let least_gain = LEAST_GAIN * n_edges(all) as f64;
    let (mut exposure, mut best) = (vec![0.0; blocks.len()], alike);
    for _ in 0..MOST_ROUNDS {
        let mut fitted = 0.0;
        exposure.fill(0.0);
        for margins in &mut margins {
            margins.iter().for_each(|margin| activity[margin.place] = margin.activity);
            margins.iter().for_each(|margin| expected[margin.place] = 0.0);
            let rows = |margin: &Margin| starts[margin.place]..starts[margin.place + 1];
            for block in margins.iter().flat_map(rows) {
                let [r, s] = blocks[block];
                let mean = activity[r] * activity[s] * rates[block];
                expected[r] += mean;
                expected[s] += mean;
            }
            // Both ends of a block change at once, so each goes half the way.
            for margin in margins.iter_mut() {
                margin.activity *= (margin.ends / expected[margin.place]).sqrt();
                activity[margin.place] = margin.activity;
                fitted += margin.ends * libm::log(margin.activity);
            }
            for block in margins.iter().flat_map(rows) {
                exposure[block] += activity[blocks[block][0]] * activity[blocks[block][1]];
            }
            margins.iter().for_each(|margin| activity[margin.place] = 0.0);
        }
        for ((rate, block), exposure) in rates.iter_mut().zip(&all.blocks).zip(&exposure) {
            *rate = f64::from(block.count) / exposure;
            fitted += f64::from(block.count) * libm::log(*rate);
        }
        let gain = fitted - best;
        best = best.max(fitted);
        if gain < least_gain {
            break;
        }
    }
    best - alike
}
