//! Heat maps, regions and schedules: panels made of coloured cells.

use super::axes::{TICK_SIZE, TITLE_SIZE, tick_label};
use super::scene::{Anchor, Area, Label, Scene};
use crate::render::plot::palette::{ALARM, BLANK, GREY, INK, Rgb, WHITE, category, mix, ramp, region_colour};
use crate::render::plot::ruler::Ruler;
use crate::render::plot::thin::{Point, Strip, coverage, peak, region, resampled, strips, written_cells};
use crate::report::{Content, Lane};

/// More cells along an axis than this would only make the file large.
const MOST_STRIPS: usize = 120;
/// Up to this many along each axis, the cells are drawn apart, so that they can be counted.
const FEW_STRIPS: usize = 32;

struct Cells {
    area: Area,
    columns: Vec<Strip>,
    rows: Vec<Strip>,
}

/// Draws a heat map or regions.
pub(super) fn grid(scene: &mut Scene, area: Area, x: &Ruler, y: &Ruler, content: &Content) {
    let along = |ruler: &Ruler, places: &[f64]| match strips(ruler, places) {
        many if many.len() > MOST_STRIPS => resampled(&many, MOST_STRIPS),
        few => few,
    };
    match content {
        Content::HeatMap { xs, ys, values, legend } => {
            let cells = Cells { area, columns: along(x, xs), rows: along(y, ys) };
            let levels = Ruler::levels(legend, values);
            // Fewer shades than the eye can tell apart let neighbours merge.
            let shade = |level: f64| ramp((level * 96.0).round() / 96.0);
            cells.fill(scene, |row, column| peak(&levels, values, row, column).map(shade));
            for (middle, value) in written_cells(&cells.columns, &cells.rows, values) {
                let label = Label::new(&levels.describe(value, 3), TICK_SIZE).anchored(Anchor::Middle);
                let colour = if levels.at_or_foot(value) < Some(0.55) { WHITE } else { INK };
                scene.text(area.at(middle), Label { colour, ..label });
            }
            colour_bar(scene, area, &levels, levels.is_passed_by(values));
        }
        Content::Regions { xs, ys, cells: regions, names } => {
            let cells = Cells { area, columns: along(x, xs), rows: along(y, ys) };
            cells.fill(scene, |row, column| Some(region_colour(names, region(regions, row, column)?)));
        }
        _ => {}
    }
}

impl Cells {
    fn fill(&self, scene: &mut Scene, colour_of: impl Fn(&Strip, &Strip) -> Option<Rgb>) {
        let at = |x: f64, y: f64| self.area.at((x, y));
        for row in &self.rows {
            let cells: Vec<_> = self.columns.iter().map(|column| (column, colour_of(row, column))).collect();
            for run in cells.chunk_by(|a, b| a.1 == b.1) {
                let (from, to) = (run[0].0.from, run[run.len() - 1].0.to);
                scene.rectangle(at(from, row.from), at(to, row.to), run[0].1.unwrap_or(BLANK));
            }
        }
        if self.columns.len().max(self.rows.len()) <= FEW_STRIPS {
            self.columns
                .iter()
                .for_each(|strip| scene.line([at(strip.to, 0.0), at(strip.to, 1.0)], WHITE, 0.8));
            self.rows.iter().for_each(|strip| scene.line([at(0.0, strip.to), at(1.0, strip.to)], WHITE, 0.8));
        }
    }
}

/// An end that some values pass is pointed.
fn colour_bar(scene: &mut Scene, panel: Area, levels: &Ruler, is_passed: [bool; 2]) {
    const SHADES: u32 = 48;
    let bar = Area { left: panel.left + panel.width + 14.0, width: 14.0, ..panel };
    for shade in 0..SHADES {
        let [from, to] = [shade, shade + 1].map(|shade| f64::from(shade) / f64::from(SHADES));
        scene.rectangle(bar.at((0.0, from)), bar.at((1.0, to)), ramp((from + to) / 2.0));
    }
    for ((end, tip), _) in [(0.0, 10.0), (1.0, -10.0)].into_iter().zip(is_passed).filter(|(_, is)| *is) {
        let (x, y) = bar.at((0.5, end));
        scene.polygon(vec![bar.at((0.0, end)), (x, y + tip), bar.at((1.0, end))], ramp(end), 1.0);
    }
    let mut widest: f64 = 0.0;
    for tick in levels.ticks_within(bar.height, |_| 2.5 * TICK_SIZE) {
        let ((x, y), label) = (bar.at((1.0, tick.at)), tick_label(&tick.label).within(70.0));
        widest = widest.max(label.width());
        scene.line([(x, y), (x + 4.0, y)], GREY, 1.0);
        scene.text((x + 7.0, y), label);
    }
    let title = Label::new(&levels.title(), TITLE_SIZE).within(bar.height).anchored(Anchor::Middle).upright();
    let (x, y) = bar.at((1.0, 0.5));
    scene.text((x + (widest + 24.0).min(86.0), y), title);
}

pub(super) fn schedule(scene: &mut Scene, area: Area, x: &Ruler, lanes: &[Lane]) {
    let pitch = area.height / lanes.len() as f64;
    for (index, lane) in lanes.iter().enumerate() {
        let middle = area.top + (index as f64 + 0.56) * pitch;
        let band = |height: f64| Area { top: middle - height * pitch / 2.0, height: height * pitch, ..area };
        let (strong, light) = (category(index), mix(WHITE, category(index), 0.4));
        if lane.running.len() as f64 <= area.width / 4.0 {
            boxes(scene, band(0.26), x, &lane.waiting, light);
            boxes(scene, band(0.62), x, &lane.running, strong);
        } else {
            shares(scene, band(0.62), x, &[&lane.running[..], &lane.waiting].concat(), light);
            shares(scene, band(0.62), x, &lane.running, strong);
        }
        let mut last = f64::NEG_INFINITY;
        for at in lane.alarms.iter().filter_map(|&time| x.at(time)) {
            let (x, y) = band(0.62).at((at, 1.0));
            if (x - last).abs() >= 12.0 {
                alarm(scene, (x, y - 1.0));
                last = x;
            }
        }
    }
}

fn boxes(scene: &mut Scene, band: Area, x: &Ruler, intervals: &[(f64, f64)], colour: Rgb) {
    for (from, to) in intervals.iter().filter_map(|&(from, to)| x.at(from).zip(x.at(to))) {
        scene.rectangle(band.at((from, 0.0)), band.at((to.max(from + 1.0 / band.width), 1.0)), colour);
    }
}

/// For intervals that are too many to tell apart: the share of the time that they cover, as a height.
fn shares(scene: &mut Scene, band: Area, x: &Ruler, intervals: &[(f64, f64)], colour: Rgb) {
    let columns = band.width as usize / 8;
    let heights: Vec<f64> = coverage(x, intervals, columns)
        .iter()
        .map(|share| if *share > 0.0 { (share * 10.0).round().max(1.0) / 10.0 } else { 0.0 })
        .collect();
    let mut from = 0.0;
    for run in heights.chunk_by(|a, b| a == b) {
        let to = from + run.len() as f64 / columns as f64;
        if run[0] > 0.0 {
            scene.rectangle(band.at((from, 0.0)), band.at((to, run[0])), colour);
        }
        from = to;
    }
}

fn alarm(scene: &mut Scene, (x, y): Point) {
    let triangle = |size: f64| vec![(x - size, y - 0.7 * size), (x + size, y - 0.7 * size), (x, y + size)];
    scene.polygon(triangle(6.2), INK, 1.0);
    scene.polygon(triangle(4.2), ALARM, 1.0);
}

/// The legend of a schedule. `add` writes a name and returns the place for its sample.
pub(super) fn schedule_key(
    scene: &mut Scene,
    lanes: &[Lane],
    mut add: impl FnMut(&mut Scene, &str) -> Point,
) {
    if lanes.iter().any(|lane| !lane.waiting.is_empty()) {
        for (name, half, colour) in [("running", 7.0, GREY), ("waiting", 3.5, mix(WHITE, GREY, 0.4))] {
            let (x, y) = add(scene, name);
            scene.rectangle((x - 8.0, y - half), (x + 10.0, y + half), colour);
        }
    }
    if lanes.iter().any(|lane| !lane.alarms.is_empty()) {
        let at = add(scene, "missed deadline");
        alarm(scene, at);
    }
}
