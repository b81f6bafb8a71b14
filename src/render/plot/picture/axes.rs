//! What surrounds a panel's data: axes, grid and legend.

use super::scene::{Anchor, Area, Label, Scene};
use super::{maps, series};
use crate::render::plot::palette::{BLANK, GREY, GRID, region_colour};
use crate::render::plot::ruler::Ruler;
use crate::render::plot::ticks::Tick;
use crate::render::plot::{has_blanks, one_line, shows_legend};
use crate::report::{Content, Panel, Ticks};

pub(super) const TICK_SIZE: f64 = 14.0;
pub(super) const TITLE_SIZE: f64 = 15.0;
const LONGEST_TICK: f64 = 170.0;

pub(super) fn tick_label(text: &str) -> Label {
    Label::new(text, TICK_SIZE).within(LONGEST_TICK)
}

/// A panel's y axis.
pub(super) struct Side<'a> {
    /// A schedule has lanes in its place.
    pub ruler: Option<Ruler<'a>>,
    pub height: f64,
    ticks: Vec<Tick>,
    title: String,
}

impl<'a> Side<'a> {
    pub fn of(panel: &'a Panel, x: &Ruler, height: f64) -> Self {
        let ruler = match &panel.content {
            Content::Series(all) => Ruler::up(&panel.y, all, x, if height > 200.0 { 7 } else { 4 }, None),
            Content::HeatMap { ys, .. } | Content::Regions { ys, .. } => Ruler::around_cells(&panel.y, ys),
            Content::Schedule(lanes) => {
                let count = lanes.len() as f64;
                let at = |index: usize| 1.0 - (index as f64 + 0.5) / count;
                let ticks =
                    lanes.iter().enumerate().map(|(i, lane)| Tick { at: at(i), label: one_line(&lane.name) });
                let height = count.max(1.0) * if count > 12.0 { 18.0 } else { 30.0 };
                return Side { ruler: None, height, ticks: ticks.collect(), title: String::new() };
            }
            Content::Diagram { .. } => Ruler::around_cells(&panel.y, &[]),
        };
        let ticks = ruler.ticks_within(height, |_| 1.5 * TICK_SIZE);
        Side { height, ticks, title: ruler.title(), ruler: Some(ruler) }
    }

    /// The room that it needs left of the panel.
    pub fn width(&self) -> f64 {
        let widest = self.ticks.iter().map(|tick| tick_label(&tick.label).width()).fold(0.0, f64::max);
        widest + if self.ruler.is_some() { 34.0 + 18.0 * self.title_lines().len() as f64 } else { 24.0 }
    }

    /// The title, in two lines where one would be too long for the panel.
    fn title_lines(&self) -> Vec<Label> {
        let label = |text: &str| Label::new(text.trim(), TITLE_SIZE).anchored(Anchor::Middle).upright();
        let room = self.height + 16.0;
        let breaks = self.title.match_indices([' ', '_', '.', ',']).map(|(at, _)| at + 1);
        match breaks.min_by_key(|at| at.abs_diff(self.title.len() / 2)) {
            Some(at) if label(&self.title).width() > room => {
                vec![label(&self.title[..at]).within(room), label(&self.title[at..]).within(room)]
            }
            _ => vec![label(&self.title).within(room)],
        }
    }

    pub fn grid(&self, scene: &mut Scene, area: Area) {
        for tick in self.ticks.iter().filter(|_| self.ruler.is_some()) {
            scene.line([area.at((0.0, tick.at)), area.at((1.0, tick.at))], GRID, 1.0);
        }
    }

    pub fn draw(&self, scene: &mut Scene, area: Area) {
        scene.line([area.at((0.0, 0.0)), area.at((0.0, 1.0))], GREY, 1.0);
        for tick in &self.ticks {
            let (x, y) = area.at((0.0, tick.at));
            scene.line([(x - 4.0, y), (x, y)], GREY, 1.0);
            scene.text((x - 8.0, y), tick_label(&tick.label).anchored(Anchor::End));
        }
        for (index, line) in self.title_lines().into_iter().enumerate() {
            scene.text((24.0 + 18.0 * index as f64, area.top + area.height / 2.0), line);
        }
    }
}

/// The x axis of a stack.
pub(super) struct Foot {
    ticks: Vec<Tick>,
    title: String,
    has_names: bool,
    /// Whether the labels read upwards, so that more of them fit.
    pub upright: bool,
}

impl Foot {
    pub fn of(x: &Ruler, width: f64) -> Self {
        let has_names = matches!(x.axis.ticks, Ticks::Names(_));
        let gap = if has_names { 8.0 } else { 22.0 };
        let level = x.ticks_within(width, |label| tick_label(label).width() + gap);
        let turned = x.ticks_within(width, |_| TICK_SIZE + 1.0);
        let upright = has_names && turned.len() > level.len();
        Foot { ticks: if upright { turned } else { level }, title: x.title(), has_names, upright }
    }

    pub fn grid(&self, scene: &mut Scene, area: Area) {
        for tick in self.ticks.iter().filter(|_| !self.has_names) {
            scene.line([area.at((tick.at, 0.0)), area.at((tick.at, 1.0))], GRID, 1.0);
        }
    }

    /// Draws the axis under a panel, with its labels if that is the last. Returns the room taken.
    pub fn draw(&self, scene: &mut Scene, area: Area, is_last: bool) -> f64 {
        scene.line([area.at((0.0, 0.0)), area.at((1.0, 0.0))], GREY, 1.0);
        let mut depth = TICK_SIZE;
        for tick in &self.ticks {
            let ((x, y), label) = (area.at((tick.at, 0.0)), tick_label(&tick.label));
            scene.line([(x, y), (x, y + 4.0)], GREY, 1.0);
            if is_last && self.upright {
                depth = depth.max(label.width());
                scene.text((x, y + 8.0), label.anchored(Anchor::End).upright());
            } else if is_last {
                let x = x.min(scene.width - 2.0 - label.width() / 2.0);
                scene.text((x, y + 16.0), label.anchored(Anchor::Middle));
            }
        }
        if !is_last {
            return 16.0;
        }
        let title = Label::new(&self.title, TITLE_SIZE).within(area.width).anchored(Anchor::Middle);
        scene.text((area.left + area.width / 2.0, area.bottom() + depth + 26.0), title);
        depth + 46.0
    }
}

/// Adds a panel's legend to the foot of the scene, in as many rows as it needs.
pub(super) fn legend(scene: &mut Scene, panel: &Panel, left: f64, width: f64) {
    let mut row = LegendRow { left, width, used: 0.0 };
    match &panel.content {
        Content::Series(all) if shows_legend(panel, all) => {
            for (index, one) in all.iter().enumerate().filter(|(_, one)| !one.name.is_empty()) {
                let at = row.add(scene, &one.name);
                series::sample(scene, at, one, index);
            }
        }
        Content::Regions { names, .. } => {
            for (index, name) in names.iter().enumerate() {
                let (x, y) = row.add(scene, name);
                scene.rectangle((x - 8.0, y - 7.0), (x + 10.0, y + 7.0), region_colour(names, index));
            }
        }
        Content::HeatMap { values, .. } if has_blanks(values) => {
            let (x, y) = row.add(scene, "no value");
            scene.rectangle((x - 8.0, y - 7.0), (x + 10.0, y + 7.0), BLANK);
        }
        Content::Schedule(lanes) => maps::schedule_key(scene, lanes, |scene, name| row.add(scene, name)),
        _ => {}
    }
}

struct LegendRow {
    left: f64,
    width: f64,
    used: f64,
}

impl LegendRow {
    /// Writes a name, and returns the centre of the room for its sample.
    fn add(&mut self, scene: &mut Scene, name: &str) -> (f64, f64) {
        let label = Label::new(name, TICK_SIZE).within(self.width - 32.0);
        let length = 32.0 + label.width();
        if self.used == 0.0 || self.used + length > self.width {
            self.used = 0.0;
            scene.height += 21.0;
        }
        let (x, y) = (self.left + self.used, scene.height - 12.0);
        scene.text((x + 32.0, y), label);
        self.used += length + 18.0;
        (x + 13.0, y)
    }
}
