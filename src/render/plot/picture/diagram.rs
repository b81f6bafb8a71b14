//! States and the arrows between them.

use std::collections::HashSet;
use std::f64::consts::TAU;

use super::layout::{bounds, places};
use super::scene::{Anchor, Label, Scene, between, distance};
use crate::error::{Error, Result};
use crate::render::plot::edges_among;
use crate::render::plot::palette::{GREY, WHITE, category, mix};
use crate::render::plot::thin::Point;
use crate::report::Edge;

const MOST_STATES: usize = 100;
const MOST_EDGES: usize = 1000;
/// Half the height of a state.
const RADIUS: f64 = 21.0;
const CURVE_STEPS: u32 = 40;

/// A state: a circle, stretched sideways to hold its name.
struct Node {
    centre: Point,
    label: Label,
}

/// Adds a diagram to the foot of the scene, which widens to hold it.
pub(super) fn draw(scene: &mut Scene, names: &[String], edges: &[Edge]) -> Result<()> {
    let edges = edges_among(names, edges);
    if names.len() > MOST_STATES || edges.len() > MOST_EDGES {
        return Err(Error::limit(format!(
            "{} states and {} transitions are past a drawn diagram's limit of {MOST_STATES} and {MOST_EDGES}",
            names.len(),
            edges.len()
        ))
        .with_help("write it to a .dot file, and lay that out with Graphviz"));
    }
    let mut nodes = spread(names, &edges);
    let pairs: HashSet<_> = edges.iter().map(|edge| (edge.from, edge.to)).collect();
    let curve = |edge: &&Edge| match edge.from == edge.to {
        true => self_loop(&nodes, &edges, edge.from),
        false => arc(&nodes, edge, pairs.contains(&(edge.to, edge.from))),
    };
    let mut curves: Vec<Vec<Point>> = edges.iter().map(curve).collect();
    let mut labels = place_labels(&nodes, &edges, &curves);

    let sides = |(x, y): Point, half: f64| [(x - half, y - RADIUS), (x + half, y + RADIUS)];
    let mut outline = curves.concat();
    outline.extend(nodes.iter().flat_map(|node| sides(node.centre, node.stretch() + RADIUS)));
    outline.extend(labels.iter().flat_map(|(at, label)| sides(*at, label.width() / 2.0)));
    let (low, high) = bounds(&outline);
    scene.width = scene.width.max(high.0 - low.0 + 32.0);
    let shift = ((scene.width - high.0 - low.0) / 2.0, scene.height + 6.0 - low.1);
    let centres = nodes.iter_mut().map(|node| &mut node.centre);
    for point in centres.chain(curves.iter_mut().flatten()).chain(labels.iter_mut().map(|(at, _)| at)) {
        *point = (point.0 + shift.0, point.1 + shift.1);
    }
    scene.height += high.1 - low.1 + 22.0;

    curves.into_iter().for_each(|curve| arrow(scene, curve));
    for ((x, y), label) in labels {
        let half = label.width() / 2.0 + 2.0;
        scene.rectangle((x - half, y - 8.0), (x + half, y + 8.0), WHITE);
        scene.text((x, y), label);
    }
    nodes.into_iter().for_each(|node| node.draw(scene));
    Ok(())
}

fn edge_label(edge: &Edge) -> Label {
    Label::new(&edge.label, 14.0).within(130.0).anchored(Anchor::Middle)
}

/// The states, far enough apart for their names and for the labels between them.
fn spread(names: &[String], edges: &[&Edge]) -> Vec<Node> {
    let label = |name: &String| Label::new(name, 15.0).within(190.0).anchored(Anchor::Middle);
    let mut nodes: Vec<Node> =
        names.iter().map(|name| Node { centre: (0.0, 0.0), label: label(name) }).collect();
    let widest_node = nodes.iter().map(|node| 2.0 * (node.stretch() + RADIUS)).fold(0.0, f64::max);
    let gap = edges.iter().map(|edge| edge_label(edge).width() + 36.0).fold(58.0, f64::max);
    let places = places(names.len(), edges, ((800.0 / (widest_node + gap)) as usize).max(4));
    let pairs = (0..places.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    let closest = pairs.map(|(a, b)| distance(places[a], places[b])).fold(1.0, f64::min).max(0.25);
    let crowding = (edges.len() as f64 / names.len() as f64 / 1.7).clamp(1.0, 2.4);
    let (across, down) =
        ((widest_node + gap * crowding) / closest, (2.0 * RADIUS + gap * crowding) / closest);
    for (node, (x, y)) in nodes.iter_mut().zip(places) {
        node.centre = (x * across, y * down);
    }
    nodes
}

impl Node {
    /// Half the length of its straight sides.
    fn stretch(&self) -> f64 {
        (self.label.width() / 2.0 + 10.0 - RADIUS).max(0.0)
    }

    /// How far a point is outside it.
    fn clearance(&self, (x, y): Point) -> f64 {
        ((x - self.centre.0).abs() - self.stretch()).max(0.0).hypot(y - self.centre.1) - RADIUS
    }

    fn draw(self, scene: &mut Scene) {
        let corner = |step: i32| {
            let (sin, cos) = (TAU * (f64::from(step) + 0.5) / 32.0).sin_cos();
            (self.centre.0 + RADIUS * cos + self.stretch().copysign(cos), self.centre.1 + RADIUS * sin)
        };
        scene.polygon((0..32).map(corner).collect(), mix(WHITE, category(0), 0.12), 1.0);
        scene.line((0..34).map(corner).collect::<Vec<_>>(), category(0), 1.8);
        scene.text(self.centre, self.label);
    }
}

/// The part of a Bézier curve that is outside the states at its ends.
fn bezier(controls: &[Point], from: &Node, to: &Node) -> Vec<Point> {
    let at = |share: f64| {
        let mut points = controls.to_vec();
        while points.len() > 1 {
            points = points.windows(2).map(|pair| between(pair[0], pair[1], share)).collect();
        }
        points[0]
    };
    let border = |node: &Node, end: f64| {
        let halve = |(inside, outside): (f64, f64), _| match (inside + outside) / 2.0 {
            middle if node.clearance(at(middle)) < 1.0 => (middle, outside),
            middle => (inside, middle),
        };
        (0..12).fold((end, 0.5), halve).1
    };
    let (first, last) = (border(from, 0.0), border(to, 1.0));
    (0..=CURVE_STEPS)
        .map(|step| at(first + (last - first) * f64::from(step) / f64::from(CURVE_STEPS)))
        .collect()
}

/// The least bent curve that passes clear of other states. Opposite arrows bend apart.
fn arc(nodes: &[Node], edge: &Edge, has_reverse: bool) -> Vec<Point> {
    let (from, to) = (&nodes[edge.from], &nodes[edge.to]);
    let bent = |bend: f64| {
        let ((x0, y0), (x1, y1)) = (from.centre, to.centre);
        let reach = bend / distance(from.centre, to.centre).max(1.0);
        let control = ((x0 + x1) / 2.0 + (y1 - y0) * reach, (y0 + y1) / 2.0 - (x1 - x0) * reach);
        bezier(&[from.centre, control, to.centre], from, to)
    };
    let is_clear = |curve: &Vec<Point>| {
        let mut others = nodes.iter().enumerate().filter(|(index, _)| ![edge.from, edge.to].contains(index));
        others.all(|(_, node)| curve.iter().all(|&point| node.clearance(point) > 8.0))
    };
    let bends: &[f64] =
        if has_reverse { &[28.0, 70.0, 110.0, 150.0] } else { &[0.0, 70.0, -70.0, 120.0, -120.0] };
    bends.iter().map(|&bend| bent(bend)).find(is_clear).unwrap_or_else(|| bent(bends[0]))
}

/// A loop on the side of a state that is furthest from its other arrows, upwards if that is free.
fn self_loop(nodes: &[Node], edges: &[&Edge], index: usize) -> Vec<Point> {
    let (node, (x, y)) = (&nodes[index], nodes[index].centre);
    let touching = edges.iter().filter(|edge| (edge.from == index) != (edge.to == index));
    let neighbours: Vec<Point> = touching.map(|edge| nodes[edge.from + edge.to - index].centre).collect();
    let crowding = |angle: &f64| {
        let towards = |other: &Point| ((other.1 - y).atan2(other.0 - x) - angle).cos();
        neighbours.iter().map(towards).fold(0.1, f64::max)
    };
    let sides = [6, 2, 4, 0, 5, 7, 3, 1].map(|eighth| TAU * f64::from(eighth) / 8.0);
    let angle = sides.into_iter().min_by(|a, b| crowding(a).total_cmp(&crowding(b))).unwrap_or_default();
    let root = (x + node.stretch() * angle.cos().round(), y);
    let control = |turn: f64| (root.0 + 92.0 * (angle + turn).cos(), y + 92.0 * (angle + turn).sin());
    bezier(&[root, control(-0.62), control(0.62), root], node, node)
}

/// Each label goes on its arrow, as near the middle as the others allow.
fn place_labels(nodes: &[Node], edges: &[&Edge], curves: &[Vec<Point>]) -> Vec<(Point, Label)> {
    let mut placed: Vec<(Point, f64)> = Vec::new();
    let mut labels = Vec::new();
    for (index, edge) in edges.iter().enumerate().filter(|(_, edge)| !edge.label.is_empty()) {
        let (label, curve) = (edge_label(edge), &curves[index]);
        let half = label.width() / 2.0 + 3.0;
        let clashes = |at: &Point| {
            let covers = |other: Point, margin: Point| {
                (at.0 - other.0).abs() < half + margin.0 && (at.1 - other.1).abs() < 9.0 + margin.1
            };
            let others = curves.iter().enumerate().filter(|&(other, _)| other != index);
            let arrows = others.filter(|(_, curve)| curve.iter().any(|&point| covers(point, (0.0, 0.0))));
            let labels = placed.iter().filter(|&&(other, half)| covers(other, (half, 9.0)));
            let states = nodes.iter().filter(|node| covers(node.centre, (node.stretch() + RADIUS, RADIUS)));
            arrows.count() + 5 * (labels.count() + states.count())
        };
        let at = if edge.from == edge.to {
            let (tip, root) = (curve[curve.len() / 2], between(curve[0], curve[curve.len() - 1], 0.5));
            let length = distance(root, tip).max(1.0);
            (tip.0 + (half + 2.0) * (tip.0 - root.0) / length, tip.1 + 12.0 * (tip.1 - root.1) / length)
        } else {
            [20, 16, 24, 12, 28, 8]
                .map(|step| curve[step])
                .into_iter()
                .min_by_key(clashes)
                .unwrap_or_default()
        };
        placed.push((at, half));
        labels.push((at, label));
    }
    labels
}

fn arrow(scene: &mut Scene, mut curve: Vec<Point>) {
    const HEAD: f64 = 10.0;
    let tip = curve[curve.len() - 1];
    while curve.len() > 1 && distance(curve[curve.len() - 1], tip) < HEAD {
        curve.pop();
    }
    let last = curve[curve.len() - 1];
    let base = between(tip, last, HEAD / distance(tip, last).max(1.0));
    let (dx, dy) = (0.42 * (tip.1 - base.1), 0.42 * (base.0 - tip.0));
    scene.line(curve.into_iter().step_by(2).chain([between(base, tip, 0.3)]).collect::<Vec<_>>(), GREY, 1.5);
    scene.polygon(vec![tip, (base.0 + dx, base.1 + dy), (base.0 - dx, base.1 - dy)], GREY, 1.0);
}
