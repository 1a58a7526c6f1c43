//! One node's whole path at once, by dynamic programming: a hidden Markov model over its visits.

use crate::math::random::Rng;

/// No group is ruled out, so that the sums below never vanish.
const LEAST_GAIN: f32 = -40.0;

/// The weight of a path is the product of `firsts`, `steps` and exp(`gains`) along it.
#[derive(Default)]
pub struct Trellis {
    /// The K groups to choose from.
    pub groups: Vec<u32>,
    /// By (visit, choice), in nats.
    pub gains: Vec<f32>,
    pub firsts: Vec<f32>,
    /// By (choice, next choice).
    pub steps: Vec<f32>,
    /// The group of each visit, once `best` or `draw` has been called.
    pub path: Vec<u32>,
    forward: Vec<f32>,
}

impl Trellis {
    /// The weightiest path (Viterbi).
    pub fn best(&mut self) {
        self.go_forward(|sum, weight| if weight > sum { weight } else { sum });
        self.go_back(|weights| {
            (0..weights.len())
                .fold(0, |best, at| if weights[at] > weights[best] { at } else { best })
        });
    }

    /// A path drawn in proportion to its weight (forward filtering, backward sampling).
    pub fn draw(&mut self, rng: &mut Rng) {
        self.go_forward(|sum, weight| sum + weight);
        self.go_back(|weights| {
            let mut lot = rng.f32() * weights.iter().sum::<f32>();
            let is_drawn = |weight: &f32| {
                lot -= weight;
                lot < 0.0
            };
            weights.iter().position(is_drawn).unwrap_or(weights.len() - 1)
        });
    }

    /// ln of the weight that `draw` gave a path.
    pub fn ln_weight(&self, path: &[u32]) -> f64 {
        let (k, mut before, mut sum) = (self.groups.len(), None, 0.0);
        for (weights, group) in self.gains.chunks(k).zip(path) {
            let at = self.groups.iter().position(|other| other == group).expect("a choice");
            let step = before.map_or(self.firsts[at], |before| self.steps[before * k + at]);
            sum += libm::log(f64::from(step) * f64::from(weights[at]));
            before = Some(at);
        }
        sum
    }

    /// Leaves weights in `gains`.
    #[inline(always)]
    fn go_forward(&mut self, gather: impl Fn(f32, f32) -> f32) {
        let k = self.groups.len();
        self.forward.clear();
        self.forward.resize(self.gains.len(), 0.0);
        self.forward[..k].copy_from_slice(&self.firsts);
        for (visit, gains) in self.gains.chunks_mut(k).enumerate() {
            let (earlier, now) = self.forward[..(visit + 1) * k].split_at_mut(visit * k);
            for (&before, steps) in
                earlier[(visit * k).saturating_sub(k)..].iter().zip(self.steps.chunks(k))
            {
                now.iter_mut()
                    .zip(steps)
                    .for_each(|(sum, step)| *sum = gather(*sum, before * step));
            }
            let top = gains.iter().fold(f32::MIN, |top, &gain| if gain > top { gain } else { top });
            let mut total = 0.0;
            for (sum, gain) in now.iter_mut().zip(gains) {
                *gain = rough_exp((*gain - top).max(LEAST_GAIN));
                *sum *= *gain;
                total += *sum;
            }
            now.iter_mut().for_each(|sum| *sum = (*sum / total).max(1e-20));
        }
    }

    #[inline(always)]
    fn go_back(&mut self, mut choose: impl FnMut(&[f32]) -> usize) {
        let (k, mut next) = (self.groups.len(), None);
        self.path.clear();
        for weights in self.forward.chunks_mut(k).rev() {
            if let Some(next) = next {
                let steps = self.steps[next..].iter().step_by(k);
                weights.iter_mut().zip(steps).for_each(|(weight, step)| *weight *= step);
            }
            let at = choose(weights);
            self.path.push(self.groups[at]);
            next = Some(at);
        }
        self.path.reverse();
    }
}

/// exp x to within 0.3%, for x from `LEAST_GAIN` to 0.
#[inline(always)]
fn rough_exp(x: f32) -> f32 {
    let biased = x * std::f32::consts::LOG2_E + 127.0;
    let (exponent, t) = (biased as i32, biased - (biased as i32) as f32);
    f32::from_bits((exponent as u32) << 23) * (1.0 + t * (0.66 + t * 0.34))
}
