//! How a notebook makes a figure.

use super::{Axis, Content, Edge, Figure, Mark, Panel, Scale, Series, Ticks};
use crate::expr::Dim;

/// The builder. Each method adds to, or sets something on, the lowest panel.
///
/// ```
/// use queuelab::{Dim, Figure};
///
/// let loads = (1..20).map(|step| f64::from(step) / 20.0);
/// let figure = Figure::new("The M/M/1 queue")
///     .x_percent("load")
///     .y_axis("response time", Dim::TIME)
///     .line("service in 10 ms", loads.map(|load| (load, 0.01 / (1.0 - load))));
/// assert!(figure.to_svg()?.contains("response time (ms)"));
/// # Ok::<(), queuelab::Error>(())
/// ```
impl Figure {
    /// A figure with a title, which may be empty, and nothing in it yet.
    pub fn new(title: impl Into<String>) -> Self {
        Figure { title: title.into(), panels: Vec::new() }
    }

    /// Names the x axis. Values of this dimension are shown in a readable unit.
    pub fn x_axis(self, name: impl Into<String>, dim: Dim) -> Self {
        self.edited(|panel| panel.x.label(name, Ticks::Quantity(dim)))
    }

    /// Names the y axis. Values of this dimension are shown in a readable unit.
    pub fn y_axis(self, name: impl Into<String>, dim: Dim) -> Self {
        self.edited(|panel| panel.y.label(name, Ticks::Quantity(dim)))
    }

    /// An x axis of fractions, shown as percentages.
    pub fn x_percent(self, name: impl Into<String>) -> Self {
        self.edited(|panel| panel.x.label(name, Ticks::Share))
    }

    /// A y axis of fractions, shown as percentages.
    pub fn y_percent(self, name: impl Into<String>) -> Self {
        self.edited(|panel| panel.y.label(name, Ticks::Share))
    }

    /// An x axis with ticks at whole numbers only.
    pub fn x_whole(self, name: impl Into<String>) -> Self {
        self.edited(|panel| panel.x.label(name, Ticks::Whole))
    }

    /// A y axis with ticks at whole numbers only.
    pub fn y_whole(self, name: impl Into<String>) -> Self {
        self.edited(|panel| panel.y.label(name, Ticks::Whole))
    }

    /// An x axis on which 0 is the first of `names`, 1 the second, and so on.
    pub fn x_names(self, name: impl Into<String>, names: impl IntoIterator<Item = impl ToString>) -> Self {
        self.edited(|panel| panel.x.label(name, Ticks::Names(strings(names))))
    }

    /// Makes the x axis logarithmic or linear. Left alone, it follows the data.
    pub fn log_x(self, log: bool) -> Self {
        self.edited(|panel| panel.x.scale = if log { Scale::Log } else { Scale::Linear })
    }

    /// Makes the y axis logarithmic or linear. Left alone, it follows the data.
    pub fn log_y(self, log: bool) -> Self {
        self.edited(|panel| panel.y.scale = if log { Scale::Log } else { Scale::Linear })
    }

    /// Adds a line through points (x, y), in order of x. A y that is not finite leaves a gap.
    pub fn line(self, name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with_series(Series::new(name, Mark::Line, Vec::from_iter(points)))
    }

    /// Adds a dashed line, for a limit or a reference.
    pub fn dashed(self, name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with_series(Series::new(name, Mark::Dashed, Vec::from_iter(points)))
    }

    /// Adds a line on which each value holds until the next point.
    pub fn steps(self, name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with_series(Series::new(name, Mark::Steps, Vec::from_iter(points)))
    }

    /// Adds points that are not joined.
    pub fn dots(self, name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with_series(Series::new(name, Mark::Dots, Vec::from_iter(points)))
    }

    /// Adds bars. Several sets of bars stand side by side.
    pub fn bars(self, name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with_series(Series::new(name, Mark::Bars, Vec::from_iter(points)))
    }

    /// Gives the last series a low and a high for each of its points.
    pub fn band(self, intervals: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.edited(|panel| {
            if let Content::Series(all) = &mut panel.content
                && let Some(last) = all.last_mut()
            {
                last.band = Vec::from_iter(intervals);
            }
        })
    }

    /// Adds a heat map of `value(x, y)`, a quantity with this name and dimension. NaN is left blank.
    pub fn heat_map(
        self,
        (name, dim): (impl Into<String>, Dim),
        xs: impl IntoIterator<Item = f64>,
        ys: impl IntoIterator<Item = f64>,
        mut value: impl FnMut(f64, f64) -> f64,
    ) -> Self {
        let (xs, ys) = (Vec::from_iter(xs), Vec::from_iter(ys));
        let values = ys.iter().map(|&y| xs.iter().map(|&x| value(x, y)).collect()).collect();
        self.with_content(Content::HeatMap { xs, ys, values, legend: Axis::new(name, Ticks::Quantity(dim)) })
    }

    /// Adds a map on which `region(x, y)` names the region of each cell.
    pub fn regions<S: ToString>(
        self,
        xs: impl IntoIterator<Item = f64>,
        ys: impl IntoIterator<Item = f64>,
        mut region: impl FnMut(f64, f64) -> S,
    ) -> Self {
        let (xs, ys) = (Vec::from_iter(xs), Vec::from_iter(ys));
        let mut names: Vec<String> = Vec::new();
        let mut index = |name: String| {
            let known = names.iter().position(|known| *known == name);
            names.extend(known.is_none().then_some(name));
            known.or(Some(names.len() - 1))
        };
        let cells =
            ys.iter().map(|&y| xs.iter().map(|&x| index(region(x, y).to_string())).collect()).collect();
        self.with_content(Content::Regions { xs, ys, cells, names })
    }

    /// Adds a diagram of states, and of arrows (from, to, label) between them, counted from 0.
    pub fn diagram(
        self,
        states: impl IntoIterator<Item = impl ToString>,
        arrows: impl IntoIterator<Item = (usize, usize, impl ToString)>,
    ) -> Self {
        let edges = arrows.into_iter().map(|(from, to, label)| Edge { from, to, label: label.to_string() });
        self.with_content(Content::Diagram { nodes: strings(states), edges: edges.collect() })
    }

    /// Starts a panel below, on the same x axis.
    pub fn panel(mut self) -> Self {
        let x = self.panels.last().map(|above| above.x.clone()).unwrap_or_default();
        self.panels.push(Panel::series(x, Axis::default(), Vec::new()));
        self
    }

    /// Puts the panels of another figure below these.
    pub fn above(mut self, lower: Figure) -> Self {
        self.panels.extend(lower.panels);
        self
    }

    fn edited(self, edit: impl FnOnce(&mut Panel)) -> Self {
        let mut figure = if self.panels.is_empty() { self.panel() } else { self };
        if let Some(lowest) = figure.panels.last_mut() {
            edit(lowest);
        }
        figure
    }

    fn with_series(mut self, series: Series) -> Self {
        if let Some(Panel { content: Content::Series(all), .. }) = self.panels.last_mut() {
            all.push(series);
            return self;
        }
        self.with_content(Content::Series(vec![series]))
    }

    /// Fills the lowest panel, or a new one if that is taken.
    fn with_content(self, content: Content) -> Self {
        let is_empty = |panel: &Panel| matches!(&panel.content, Content::Series(all) if all.is_empty());
        let figure = if self.panels.last().is_some_and(is_empty) { self } else { self.panel() };
        figure.edited(|panel| panel.content = content)
    }
}

impl Axis {
    fn label(&mut self, name: impl Into<String>, ticks: Ticks) {
        (self.name, self.ticks) = (name.into(), ticks);
    }
}

fn strings(items: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    items.into_iter().map(|item| item.to_string()).collect()
}
