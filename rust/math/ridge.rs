//! Ridge regression on effects that add up: each observation is the sum of one from each column.

const MOST_STEPS: usize = 300;
/// The squares are then within about this share of their least, times the number of observations.
const TOLERANCE: f64 = 1e-18;

/// Improves `effects` until they minimise Σ (y − their sum)² + Σ penalty · effect².
///
/// By conjugate gradients, scaled by the diagonal. No observation may have an effect twice.
pub fn ridge(columns: &[&[u32]], y: &[f64], penalties: &[f64], effects: &mut [f64]) {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    // Half the gradient at `at`, were the observations these times `share`.
    let gradient = |at: &[f64], share: f64| {
        let mut sums: Vec<f64> = at.iter().zip(penalties).map(|(x, penalty)| x * penalty).collect();
        add_excesses(columns, y, at, share, &mut sums);
        sums
    };
    let mut diagonal = penalties.to_vec();
    columns.iter().copied().flatten().for_each(|&effect| diagonal[effect as usize] += 1.0);
    let (mut slope, mut direction) = (gradient(effects, 1.0), vec![0.0; effects.len()]);
    let (enough, mut last) = (TOLERANCE * y.len() as f64 * dot(y, y), f64::INFINITY);
    for _ in 0..MOST_STEPS {
        let scaled: Vec<f64> = slope.iter().zip(&diagonal).map(|(x, by)| x / by).collect();
        let left = dot(&slope, &scaled);
        if left <= enough {
            return;
        }
        direction.iter_mut().zip(scaled).for_each(|(x, new)| *x = *x * (left / last) - new);
        let turn = gradient(&direction, 0.0);
        let step = left / dot(&direction, &turn);
        effects.iter_mut().zip(&direction).for_each(|(x, by)| *x += step * by);
        slope.iter_mut().zip(turn).for_each(|(x, by)| *x += step * by);
        last = left;
    }
}

/// Adds for each effect by how much the sums that it is in exceed their observations times `share`.
fn add_excesses(columns: &[&[u32]], y: &[f64], at: &[f64], share: f64, sums: &mut [f64]) {
    let mut excess = [0.0; 512];
    for (first, y) in (0..).step_by(excess.len()).zip(y.chunks(excess.len())) {
        let excess = &mut excess[..y.len()];
        excess.iter_mut().zip(y).for_each(|(excess, y)| *excess = -share * y);
        for column in columns {
            excess.iter_mut().zip(&column[first..]).for_each(|(x, &i)| *x += at[i as usize]);
        }
        for column in columns {
            excess.iter().zip(&column[first..]).for_each(|(x, &i)| sums[i as usize] += x);
        }
    }
}
