//! Panels that read better as a list than as a drawing: state diagrams, and bars with names.

use super::series::bar_glyph;
use super::{DIM, coloured, fitted, heading, packed, width_of};
use crate::render::Style;
use crate::render::plot::palette::category;
use crate::render::plot::ruler::Ruler;
use crate::render::plot::{edges_among, named_bars, shows_legend};
use crate::report::{Content, Edge, Panel, Series};

const MOST_STATES: usize = 60;

/// The lines of a stack that is one such panel.
pub(super) fn list(stack: &[Panel], style: &Style) -> Option<Vec<String>> {
    match stack {
        [Panel { content: Content::Diagram { nodes, edges }, .. }] => Some(transitions(nodes, edges, style)),
        _ => named_bars(stack).map(|(names, all)| level_bars(&stack[0], names, all, style)),
    }
}

fn padded(text: &str, width: usize) -> String {
    format!("{text}{}", " ".repeat(width - width_of(text)))
}

/// Each state, with where it can go.
fn transitions(nodes: &[String], edges: &[Edge], style: &Style) -> Vec<String> {
    let edges = edges_among(nodes, edges);
    let names: Vec<String> =
        nodes.iter().take(MOST_STATES).map(|name| fitted(name, style.width / 3, style)).collect();
    let margin = names.iter().map(|name| width_of(name)).max().unwrap_or(0);
    let room = style.width - margin - 2;
    let arrow = |edge: &&Edge| {
        let label = if edge.label.is_empty() { String::new() } else { format!(" ({})", edge.label) };
        fitted(&format!("→ {}{label}", nodes[edge.to]), room, style)
    };
    let mut lines = Vec::new();
    for (index, name) in names.iter().enumerate() {
        let mut rows = packed(edges.iter().filter(|edge| edge.from == index).map(arrow), room);
        if rows.is_empty() {
            rows.push(style.paint(DIM, &fitted("no way out", room, style)));
        }
        for (rank, row) in rows.iter().enumerate() {
            let name = padded(if rank == 0 { name } else { "" }, margin);
            lines.push(format!("{}  {row}", coloured(&name, category(0), style)));
        }
    }
    if nodes.len() > MOST_STATES {
        lines.push(fitted(&format!("and {} more states", nodes.len() - MOST_STATES), style.width, style));
    }
    lines
}

/// Level bars, each with its name and its value.
fn level_bars(panel: &Panel, names: &[String], all: &[Series], style: &Style) -> Vec<String> {
    let y = Ruler::around_cells(&panel.y, &[]);
    let names: Vec<String> = names.iter().map(|name| fitted(name, style.width / 3, style)).collect();
    let margin = names.iter().map(|name| width_of(name)).max().unwrap_or(0);
    let room = (style.width - margin).saturating_sub(16).min(60);
    let values = || all.iter().flat_map(|series| &series.points).map(|point| point.1);
    // Halved, so that the span stays finite.
    let reach = |sign: f64| {
        values().filter(|value| value.is_finite()).fold(0.0, |most, value| (sign * value / 2.0).max(most))
    };
    let length_of = |half: f64| (half.abs() / (reach(-1.0) + reach(1.0)) * room as f64).round() as usize;
    let left_room = length_of(reach(-1.0));
    let bar = |rank: usize, length: usize| {
        coloured(&bar_glyph(rank, style).to_string().repeat(length), category(rank), style)
    };
    let named =
        all.iter().enumerate().filter(|(_, series)| !series.name.is_empty() && shows_legend(panel, all));
    let legend: Vec<_> = named.map(|(rank, series)| (bar(rank, 1), series.name.clone())).collect();
    let mut lines = heading(&panel.y.name, &legend, style);
    let rule = style.paint(DIM, if style.unicode { "│" } else { "|" });
    for (index, name) in names.iter().enumerate() {
        for (rank, series) in all.iter().enumerate() {
            let point = series.points.iter().find(|point| point.0 == index as f64 && point.1.is_finite());
            let [left, right] =
                [f64::min, f64::max].map(|side| point.map_or(0, |point| length_of(side(point.1, 0.0) / 2.0)));
            let value = point.map_or("-".into(), |point| y.describe(point.1, 4));
            let value = fitted(&value, (style.width - margin).saturating_sub(left_room + right + 3), style);
            let name = padded(if rank == 0 { name } else { "" }, margin + left_room - left);
            lines.push(format!("{name} {}{rule}{} {value}", bar(rank, left), bar(rank, right)));
        }
    }
    lines
}
