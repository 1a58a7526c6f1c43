//! A cheap first guess at the groups of a large graph, which skips the slow and nearly blind
//! merging of single nodes.
//!
//! Random vectors are averaged again and again over neighbours' neighbours in the same channel. That is a power
//! iteration, and it draws together the nodes that link to the same places, whether or not they
//! link to each other. The vectors are then clustered.
//!
//! It has momentum, with which a gap between eigenvalues counts as its square root (Xu et al. 2018,
//! "Accelerated stochastic power iteration").

use super::tuning::*;
use crate::control::Control;
use crate::graph::{Adjacency, Link, prefetch};
use crate::math::random::{Rng, mix, signed_unit};
use crate::math::vectors::{LANES, Term, add_rows, position_of_greatest};
use multiversion::multiversion;
use rayon::prelude::*;

/// The leading eigenvectors that one block follows. Two blocks tell a hundred groups apart.
const WIDTH: usize = 16;
/// Beyond so many items the vectors fit in no cache, so they get fewer rounds.
const VAST: usize = 50_000;
/// Over the noise squared: just below the quarter that would be best if that were known exactly.
const MOMENTUM: f32 = 0.2375;
/// In a look for faint groups, the greatest square of a vector, over the mean.
const LONGEST: f32 = 5.0;
/// Added to a degree before dividing by it, so that small neighbourhoods do not dominate.
const DAMPING: f32 = 8.0;

type Vector = [f32; WIDTH];

/// All that a round needs of a node, in two cache lines.
#[repr(align(64))]
struct Point {
    now: Vector,
    next: Vector,
}

impl Point {
    #[inline(always)]
    fn new(now: Vector, next: Vector) -> Self {
        Self { now, next }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rounds {
    Few,
    /// Enough for the faintest groups to rise from the noise.
    Many,
}

/// Up to `n_groups` groups, numbered with gaps. Also returns the work that it took.
pub fn cluster(
    adjacency: &Adjacency,
    n_groups: usize,
    rounds: Rounds,
    control: &Control,
    rng: &mut Rng,
) -> (Vec<u32>, u64) {
    let key = rng.u64(..);
    let embed = |block| embed(adjacency, rounds, mix(key, block), control);
    let blocks: [_; 2] = rayon::join(|| embed(0), || embed(1)).into();
    let work = n_rounds(adjacency, rounds) * adjacency.n_links() + adjacency.n_items() * n_groups;
    (k_means(&blocks, n_groups, control, rng), work as u64)
}

fn n_rounds(adjacency: &Adjacency, rounds: Rounds) -> usize {
    let usual = EMBEDDING_ROUNDS.count();
    match rounds {
        Rounds::Few if adjacency.n_items() > VAST => usual * 2 / 3,
        Rounds::Few => usual,
        Rounds::Many => 4 * usual,
    }
}

/// The vectors are left in `now`: a copy of them would be the peak of a fit's memory.
#[multiversion(targets("x86_64+avx2"))]
fn embed(adjacency: &Adjacency, rounds: Rounds, key: u64, control: &Control) -> Vec<Point> {
    let random =
        |item: usize| std::array::from_fn(|lane| signed_unit(key, (item * WIDTH + lane) as u64));
    let mut points: Vec<Point> =
        (0..adjacency.n_items()).map(|item| Point::new(random(item), Vector::default())).collect();
    let mean_degree = adjacency.n_links() as f32 / adjacency.n_items() as f32;
    // Adding the mean degree keeps the vectors from gathering on a few dangling nodes.
    let mass = |item: u32| adjacency.row(item).len() as f32 + mean_degree;
    let (mut growth, mut noise, mut pull) = (Vector::default(), 0.0f32, 0.0);
    for _ in (0..n_rounds(adjacency, rounds)).take_while(|_| !control.stopped()) {
        for item in 0..adjacency.n_items() as u32 {
            if item % 4096 == 0 && control.stopped() {
                break;
            }
            if (item as usize) + 2 < points.len() {
                adjacency
                    .row(item + 2)
                    .iter()
                    .take(64)
                    .map(|link| &points[link.other as usize])
                    .for_each(|point| _ = (prefetch(&point.now), prefetch(&point.next)));
            }
            let is_together = |a: &Link, b: &Link| a.channel == b.channel;
            for links in adjacency.row(item).chunk_by(is_together).filter(|links| links.len() > 1) {
                spread(links, &mut points);
            }
        }
        // The last lane's Rayleigh quotient nears the greatest eigenvalue that is not wanted.
        let weight = |(item, point): (u32, &Point)| point.now[WIDTH - 1].powi(2) * mass(item);
        let norm: f64 = (0..).zip(&points).map(weight).map(f64::from).sum();
        noise = (0.9 * noise).max(((last_product(&points) - pull) / (norm + 1e-30)) as f32);
        for (item, point) in (0..).zip(&mut points) {
            let (share, back) = (1.0 / mass(item), -MOMENTUM * noise * noise * mass(item));
            *point = Point::new(point.next.map(|sum| sum * share), point.now.map(|x| x * back));
        }
        growth = whiten(&mut points);
        if rounds == Rounds::Many {
            points.iter_mut().for_each(rein_in);
        }
        pull = last_product(&points);
    }
    // Lanes that hold structure grow faster than those that hold noise, and should weigh more.
    // The first grows fastest of all, but mostly tells the degrees.
    growth[0] = growth[1];
    let weights = growth.map(|factor| (factor / (growth[0] + 1e-30)).powi(2));
    for point in &mut points {
        let now = point.now;
        point.now = std::array::from_fn(|lane| now[lane] * weights[lane]);
    }
    points
}

/// Shortens a long vector. Over many rounds, chance knots of a few nodes would outgrow faint groups.
#[inline(always)]
fn rein_in(point: &mut Point) {
    let square = point.now.iter().map(|x| x * x).sum::<f32>() / WIDTH as f32;
    if square > LONGEST {
        let share = (LONGEST / square).sqrt();
        *point = Point::new(point.now.map(|x| x * share), point.next.map(|x| x * share));
    }
}

/// The product of `now` and `next` in the last lane.
fn last_product(points: &[Point]) -> f64 {
    let product = |point: &Point| point.now[WIDTH - 1] * point.next[WIDTH - 1];
    points.iter().map(product).map(f64::from).sum()
}

/// Gives each of a node's neighbours the others' vectors, and never its own back.
#[inline(always)]
fn spread(links: &[Link], points: &mut [Point]) {
    let mut sum = Vector::default();
    for link in links {
        sum.iter_mut().zip(points[link.other as usize].now).for_each(|(sum, x)| *sum += x);
    }
    let share = 1.0 / (links.len() as f32 + DAMPING);
    for link in links {
        let point = &mut points[link.other as usize];
        let (now, next) = (point.now, point.next);
        point.next = std::array::from_fn(|lane| next[lane] + (sum[lane] - now[lane]) * share);
    }
}

/// Makes the lanes orthonormal, so that they do not all become the leading eigenvector.
/// Returns what each was divided by.
#[inline(always)]
fn whiten(points: &mut [Point]) -> Vector {
    let mut gram = [[0.0f64; WIDTH]; WIDTH];
    for chunk in points.chunks(256) {
        let mut partial = [Vector::default(); WIDTH];
        for now in chunk.iter().map(|point| point.now) {
            for (row, x) in partial.iter_mut().zip(now) {
                *row = std::array::from_fn(|lane| row[lane] + x * now[lane]);
            }
        }
        for (sum, part) in gram.as_flattened_mut().iter_mut().zip(partial.as_flattened()) {
            *sum += f64::from(*part) / points.len() as f64;
        }
    }
    // Gram-Schmidt on the coefficients: `basis[new][old]`.
    let mut basis = [[0.0f64; WIDTH]; WIDTH];
    let mut norms = Vector::default();
    let product = |a: &[f64; WIDTH], b: &[f64; WIDTH]| -> f64 {
        (0..WIDTH).map(|i| a[i] * (0..WIDTH).map(|j| gram[i][j] * b[j]).sum::<f64>()).sum()
    };
    for new in 0..WIDTH {
        let mut lane: [f64; WIDTH] = std::array::from_fn(|old| f64::from(old == new));
        for earlier in &basis[..new] {
            let overlap = product(&lane, earlier);
            lane = std::array::from_fn(|old| lane[old] - overlap * earlier[old]);
        }
        let norm = (product(&lane, &lane).max(0.0) + 1e-5 * gram[new][new] + 1e-30).sqrt();
        (basis[new], norms[new]) = (lane.map(|x| x / norm), norm as f32);
    }
    let columns: [Vector; WIDTH] = std::array::from_fn(|old| basis.map(|lane| lane[old] as f32));
    let turned = |vector: Vector| {
        (columns.iter().zip(vector)).fold(Vector::default(), |sum, (column, x)| {
            std::array::from_fn(|lane| sum[lane] + x * column[lane])
        })
    };
    for point in points {
        *point = Point::new(turned(point.now), turned(point.next));
    }
    norms
}

/// Clusters by direction. The centres are trained briefly, on a sample: sweeps mend what is left.
fn k_means(blocks: &[Vec<Point>], n_centres: usize, control: &Control, rng: &mut Rng) -> Vec<u32> {
    let n_items = blocks[0].len() as u32;
    let width = n_centres.next_multiple_of(LANES);
    let coordinates = |item: u32| blocks.iter().flat_map(move |block| block[item as usize].now);
    // By (coordinate, centre), for the clusters of `items` that `labels` gives.
    let centres_of = |items: &[u32], labels: &[u32]| {
        let mut centres = vec![0.0f32; blocks.len() * WIDTH * width];
        for (&item, &label) in items.iter().zip(labels) {
            let norm = coordinates(item).map(|x| x * x).sum::<f32>().sqrt() + 1e-20;
            let centre = centres[label as usize..].iter_mut().step_by(width);
            centre.zip(coordinates(item)).for_each(|(sum, x)| *sum += x / norm);
        }
        for label in 0..n_centres {
            let norm = centres[label..].iter().step_by(width).map(|x| x * x).sum::<f32>().sqrt();
            centres[label..].iter_mut().step_by(width).for_each(|x| *x /= norm + 1e-20);
        }
        centres
    };
    let nearest = |items: &[u32], centres: &[f32]| -> Vec<u32> {
        let room = || (Vec::new(), vec![0.0; width]);
        let nearest = |(terms, likeness): &mut (Vec<Term>, Vec<f32>), &item: &u32| {
            if control.stopped() {
                return 0;
            }
            terms.clear();
            terms.extend(
                (0..)
                    .step_by(width)
                    .zip(coordinates(item))
                    .map(|(start, weight)| Term { start, weight }),
            );
            add_rows(centres, terms, likeness);
            position_of_greatest(likeness).min(n_centres - 1) as u32
        };
        items.par_iter().with_min_len(256).map_init(room, nearest).collect()
    };
    let n_sampled = (n_items as usize).min(100 * n_centres).max(n_centres);
    let sample: Vec<u32> = (0..n_sampled).map(|_| rng.u32(..n_items)).collect();
    let mut centres = centres_of(&sample, &(0..n_centres as u32).collect::<Vec<_>>());
    for _ in (0..4).take_while(|_| !control.stopped()) {
        centres = centres_of(&sample, &nearest(&sample, &centres));
    }
    nearest(&(0..n_items).collect::<Vec<_>>(), &centres)
}
