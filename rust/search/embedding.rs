//! A cheap first guess at the groups of a large graph, which skips the slow and nearly blind
//! merging of single nodes.
//!
//! Random vectors are averaged again and again over neighbours' neighbours in the same channel. That is a power
//! iteration, and it draws together the nodes that link to the same places, whether or not they
//! link to each other. The vectors are then clustered.
//!
//! It has momentum, with which a gap between eigenvalues counts as its square root (Xu et al. 2018,
//! "Accelerated stochastic power iteration").

use super::TUNING;
use super::points::{Halved, Point, Stored, Vector, WIDTH};
use super::vectors::{LANES, Term, add_rows, position_of_greatest};
use crate::control::Control;
use crate::graph::{Adjacency, Link, prefetch};
use crate::math::random::{Rng, mix, signed_unit};
use crate::state::is_large;
use multiversion::multiversion;
use rayon::prelude::*;

#[derive(Clone, Copy, PartialEq)]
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
    let labels = match rounds == Rounds::Few && adjacency.n_items() > TUNING.halved_items {
        true => cluster_as::<Halved>(adjacency, n_groups, rounds, control, rng),
        false => cluster_as::<Vector>(adjacency, n_groups, rounds, control, rng),
    };
    let work = TUNING.embedding_blocks * n_rounds(adjacency, rounds) * adjacency.n_links() / 2
        + adjacency.n_items() * n_groups;
    (labels, work as u64)
}

fn cluster_as<S: Stored>(
    adjacency: &Adjacency,
    n_groups: usize,
    rounds: Rounds,
    control: &Control,
    rng: &mut Rng,
) -> Vec<u32> {
    let key = rng.u64(..);
    let embed = |block| embed::<S>(adjacency, rounds, mix(key, block as u64), control);
    let blocks: Vec<_> = (0..TUNING.embedding_blocks).into_par_iter().map(embed).collect();
    k_means(&blocks, n_groups, control, rng)
}

fn n_rounds(adjacency: &Adjacency, rounds: Rounds) -> usize {
    let [links, least, most, many] = TUNING.embedding_rounds;
    match rounds {
        Rounds::Few => (links / (1 + adjacency.n_links())).clamp(least, most),
        Rounds::Many => many,
    }
}

/// The vectors are left in `now`: a copy of them would be the peak of a fit's memory.
#[multiversion(targets("x86_64+avx2"))]
fn embed<S: Stored>(
    adjacency: &Adjacency,
    rounds: Rounds,
    key: u64,
    control: &Control,
) -> Vec<Point<S>> {
    let random =
        |item: usize| std::array::from_fn(|lane| signed_unit(key, (item * WIDTH + lane) as u64));
    let mut points: Vec<Point<S>> =
        (0..adjacency.n_items()).map(|item| Point::of(random(item), Vector::default())).collect();
    let mean_degree = adjacency.n_links() as f32 / adjacency.n_items() as f32;
    // Adding the mean degree keeps the vectors from gathering on a few dangling nodes.
    let mass = |item: u32| adjacency.row(item).len() as f32 + mean_degree;
    // A small network has rounds to spare, and its starts gain more by being unlike each other.
    let has_momentum = rounds == Rounds::Many || is_large(adjacency);
    let [memory, momentum] = if has_momentum { TUNING.embedding_momentum } else { [0.0; 2] };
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
        let weight =
            |(item, point): (u32, &Point<S>)| point.now.get()[WIDTH - 1].powi(2) * mass(item);
        let norm: f64 = (0..).zip(&points).map(weight).map(f64::from).sum();
        noise = (memory * noise).max(((last_product(&points) - pull) / (norm + 1e-30)) as f32);
        for (item, point) in (0..).zip(&mut points) {
            let (share, back) = (1.0 / mass(item), -momentum * noise * noise * mass(item));
            *point = Point::of(
                point.next.get().map(|sum| sum * share),
                point.now.get().map(|x| x * back),
            );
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
        let now = point.now.get();
        point.now = S::of(std::array::from_fn(|lane| now[lane] * weights[lane]));
    }
    points
}

/// Shortens a long vector. Over many rounds, chance knots of a few nodes would outgrow faint groups.
#[inline(always)]
fn rein_in<S: Stored>(point: &mut Point<S>) {
    let square = point.now.get().iter().map(|x| x * x).sum::<f32>() / WIDTH as f32;
    if square > TUNING.longest_vector {
        let share = (TUNING.longest_vector / square).sqrt();
        *point = Point::of(point.now.get().map(|x| x * share), point.next.get().map(|x| x * share));
    }
}

/// The product of `now` and `next` in the last lane.
fn last_product<S: Stored>(points: &[Point<S>]) -> f64 {
    let product = |point: &Point<S>| point.now.get()[WIDTH - 1] * point.next.get()[WIDTH - 1];
    points.iter().map(product).map(f64::from).sum()
}

/// Gives each of a node's neighbours the others' vectors, and never its own back.
#[inline(always)]
fn spread<S: Stored>(links: &[Link], points: &mut [Point<S>]) {
    let mut sum = Vector::default();
    for link in links {
        sum.iter_mut().zip(points[link.other as usize].now.get()).for_each(|(sum, x)| *sum += x);
    }
    let share = 1.0 / (links.len() as f32 + TUNING.embedding_damping);
    for link in links {
        let point = &mut points[link.other as usize];
        let (now, next) = (point.now.get(), point.next.get());
        point.next =
            S::of(std::array::from_fn(|lane| next[lane] + (sum[lane] - now[lane]) * share));
    }
}

/// Makes the lanes orthonormal, so that they do not all become the leading eigenvector.
/// Returns what each was divided by.
#[inline(always)]
fn whiten<S: Stored>(points: &mut [Point<S>]) -> Vector {
    let mut gram = [[0.0f64; WIDTH]; WIDTH];
    for chunk in points.chunks(256) {
        let mut partial = [Vector::default(); WIDTH];
        for now in chunk.iter().map(|point| point.now.get()) {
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
        *point = Point::of(turned(point.now.get()), turned(point.next.get()));
    }
    norms
}

/// Clusters by direction. The centres are trained on a sample.
fn k_means<S: Stored>(
    blocks: &[Vec<Point<S>>],
    n_centres: usize,
    control: &Control,
    rng: &mut Rng,
) -> Vec<u32> {
    let n_items = blocks[0].len() as u32;
    let width = n_centres.next_multiple_of(LANES);
    let coordinates =
        |item: u32| blocks.iter().flat_map(move |block| block[item as usize].now.get());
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
    let n_sampled = (n_items as usize).min(TUNING.k_means.0 * n_centres).max(n_centres);
    let sample: Vec<u32> = (0..n_sampled).map(|_| rng.u32(..n_items)).collect();
    let mut centres = centres_of(&sample, &(0..n_centres as u32).collect::<Vec<_>>());
    for _ in (0..TUNING.k_means.1).take_while(|_| !control.stopped()) {
        centres = centres_of(&sample, &nearest(&sample, &centres));
    }
    nearest(&(0..n_items).collect::<Vec<_>>(), &centres)
}
