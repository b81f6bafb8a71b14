//! Where the states of a diagram go. Neighbours end up about one unit apart.

use std::f64::consts::TAU;

use super::scene::distance;
use crate::render::plot::thin::Point;
use crate::report::Edge;

/// `per_row` bounds the rows into which a long line of states is folded.
pub(super) fn places(count: usize, edges: &[&Edge], per_row: usize) -> Vec<Point> {
    if edges.iter().all(|edge| edge.from.abs_diff(edge.to) <= 1) {
        return folded_line(count, per_row);
    }
    let hops = hops(count, edges);
    // A start on a circle can end twisted, so a few are tried.
    let tries = (1..=6).map(|start| relaxed(&hops, start));
    let best = tries
        .reduce(|best, next| if stress(&hops, &next) < 0.99 * stress(&hops, &best) { next } else { best });
    levelled(&best.unwrap_or_default(), edges)
}

/// A birth and death chain, left to right and back again.
fn folded_line(count: usize, per_row: usize) -> Vec<Point> {
    let per_row = count.div_ceil(count.div_ceil(per_row).max(1));
    let place = |index: usize| {
        let (row, column) = (index / per_row, index % per_row);
        ((if row % 2 == 0 { column } else { per_row - 1 - column }) as f64, row as f64)
    };
    (0..count).map(place).collect()
}

/// The fewest edges between each pair, in either direction. Separate parts are set a little apart.
fn hops(count: usize, edges: &[&Edge]) -> Vec<Vec<f64>> {
    let mut hops = vec![vec![f64::INFINITY; count]; count];
    for edge in edges {
        (hops[edge.from][edge.to], hops[edge.to][edge.from]) = (1.0, 1.0);
    }
    for via in 0..count {
        hops[via][via] = 0.0;
        for from in 0..count {
            for to in 0..count {
                hops[from][to] = hops[from][to].min(hops[from][via] + hops[via][to]);
            }
        }
    }
    let longest = hops.iter().flatten().copied().filter(|hops| hops.is_finite()).fold(1.0, f64::max);
    hops.iter_mut().flatten().filter(|hops| hops.is_infinite()).for_each(|hops| *hops = 0.5 * longest + 1.0);
    hops
}

/// Stress majorization (Gansner, Koren and North): each state in turn moves to where its distances to
/// the others best match the hops.
fn relaxed(hops: &[Vec<f64>], start: usize) -> Vec<Point> {
    let count = hops.len();
    let turn = if start == 1 { 1.0 / count as f64 } else { (start as f64 + 0.5).sqrt() };
    let on_circle = |index: usize| (TAU * turn * index as f64).sin_cos();
    let mut places: Vec<Point> = (0..count).map(on_circle).collect();
    for _ in 0..200 {
        for index in 0..count {
            let (here, mut sum, mut weights) = (places[index], (0.0, 0.0), 0.0);
            for (other, &hops) in places.iter().zip(&hops[index]).filter(|(_, hops)| **hops > 0.0) {
                let (weight, stretch) = (1.0 / (hops * hops), hops / distance(here, *other).max(1e-9));
                sum.0 += weight * (other.0 + stretch * (here.0 - other.0));
                sum.1 += weight * (other.1 + stretch * (here.1 - other.1));
                weights += weight;
            }
            places[index] = (sum.0 / weights, sum.1 / weights);
        }
    }
    places
}

fn stress(hops: &[Vec<f64>], places: &[Point]) -> f64 {
    let pairs = (0..places.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    pairs.map(|(a, b)| (distance(places[a], places[b]) / hops[a][b] - 1.0).powi(2)).sum()
}

/// Turned so that an edge is level and the drawing is as low as can be, with the first state top left.
fn levelled(places: &[Point], edges: &[&Edge]) -> Vec<Point> {
    let turned = |edge: &&Edge| {
        let (from, to) = (places[edge.from], places[edge.to]);
        let (sin, cos) = (to.1 - from.1).atan2(to.0 - from.0).sin_cos();
        places.iter().map(|&(x, y)| (x * cos + y * sin, y * cos - x * sin)).collect::<Vec<Point>>()
    };
    let height = |places: &Vec<Point>| {
        let (low, high) = bounds(places);
        high.1 - low.1
    };
    let places = edges.iter().map(turned).min_by(|a, b| height(a).total_cmp(&height(b))).unwrap_or_default();
    let ((low, high), first) = (bounds(&places), places[0]);
    let flip = |first: f64, low: f64, high: f64| if first - low > high - first { -1.0 } else { 1.0 };
    let (across, down) = (flip(first.0, low.0, high.0), flip(first.1, low.1, high.1));
    places.iter().map(|&(x, y)| (across * x, down * y)).collect()
}

/// The corners of the box around some points.
pub(super) fn bounds(points: &[Point]) -> (Point, Point) {
    let first = points.first().copied().unwrap_or_default();
    let widen = |(low, high): (Point, Point), &(x, y): &Point| {
        ((low.0.min(x), low.1.min(y)), (high.0.max(x), high.1.max(y)))
    };
    points.iter().fold((first, first), widen)
}
