//! Heat maps, regions and schedules: panels made of shaded cells.

use super::canvas::Canvas;
use super::series::RISING;
use super::{Body, coloured};
use crate::render::Style;
use crate::render::plot::has_blanks;
use crate::render::plot::palette::{ALARM, GREY, Rgb, category, ramp, region_colour};
use crate::render::plot::ruler::Ruler;
use crate::render::plot::thin::{Strip, column_of, coverage, peak, region, resampled, strips, written_cells};
use crate::report::{Content, Lane};

type Cell = (char, Rgb);

/// Draws a heat map or regions.
pub(super) fn grid(content: &Content, x: &Ruler, y: &Ruler, size: (usize, usize), style: &Style) -> Body {
    let fill = |xs: &[f64], ys: &[f64], cell_of: &dyn Fn(&Strip, &Strip) -> Option<Cell>| {
        let mut canvas = Canvas::new(size);
        let columns = resampled(&strips(x, xs), size.0);
        for (up, row) in resampled(&strips(y, ys), size.1).iter().enumerate() {
            for (across, column) in columns.iter().enumerate() {
                if let Some((glyph, colour)) = cell_of(row, column) {
                    canvas.put(across, up, glyph, colour);
                }
            }
        }
        canvas
    };
    let sample = |(glyph, colour): Cell| coloured(&format!("{glyph}{glyph}"), colour, style);
    match content {
        Content::HeatMap { xs, ys, values, legend } => {
            let levels = Ruler::levels(legend, values);
            let mut key = [0.1, 0.3, 0.5, 0.7, 0.9]
                .map(|at| (sample(shade(at, style)), levels.describe(levels.value(at), 2)));
            let [below, above] = levels.is_passed_by(values);
            key[0].1 += if below { " or less" } else { "" };
            key[4].1 += if above { " or more" } else { "" };
            let blank = has_blanks(values).then(|| ("blank:".into(), "no value".into()));
            let name = (String::new(), format!("{}:", legend.name));
            let mut canvas =
                fill(xs, ys, &|row, column| Some(shade(peak(&levels, values, row, column)?, style)));
            let written = written_cells(&strips(x, xs), &strips(y, ys), values).into_iter();
            let written: Vec<_> = written
                .map(|(middle, value)| (middle, style.safe(&format!(" {} ", levels.describe(value, 3)))))
                .collect();
            if written.iter().all(|(_, text)| text.chars().count() < size.0 / xs.len()) {
                written.iter().for_each(|(middle, text)| canvas.write(*middle, text));
            }
            Body {
                legend: (!legend.name.is_empty())
                    .then_some(name)
                    .into_iter()
                    .chain(key)
                    .chain(blank)
                    .collect(),
                rows: canvas.rows(style),
            }
        }
        Content::Regions { xs, ys, cells, names } => Body {
            legend: names
                .iter()
                .enumerate()
                .map(|(i, name)| (sample(texture(names, i, style)), name.clone()))
                .collect(),
            rows: fill(xs, ys, &|row, column| Some(texture(names, region(cells, row, column)?, style)))
                .rows(style),
        },
        _ => Body::default(),
    }
}

/// A level from 0 to 1, as a colour or else as one of five densities.
fn shade(level: f64, style: &Style) -> Cell {
    let glyphs = match (style.unicode, style.colour) {
        (true, true) => ['█'; 5],
        (true, false) => ['·', '░', '▒', '▓', '█'],
        (false, _) => ['.', ':', '+', '#', '@'],
    };
    (glyphs[column_of(level, glyphs.len())], ramp(level))
}

/// Regions differ in texture as well as in colour.
fn texture(names: &[String], index: usize, style: &Style) -> Cell {
    let [unicode, ascii] =
        [['█', '░', '╱', '▒', '·', '╲', '┼', '○'], ['#', '.', '/', 'o', '-', 'x', '+', '=']];
    ((if style.unicode { unicode } else { ascii })[index % 8], region_colour(names, index))
}

/// A row for each lane. A cell is as high as the share of its time that the lane ran.
pub(super) fn schedule(lanes: &[Lane], x: &Ruler, width: usize, style: &Style) -> Body {
    let (heights, waiting, alarm): (&[char], _, _) =
        if style.unicode { (&RISING[..7], '·', '!') } else { (&['_', '=', '#'], '.', '!') };
    let mut canvas = Canvas::new((width, lanes.len()));
    for (index, lane) in lanes.iter().enumerate() {
        let row = lanes.len() - 1 - index;
        let shares = coverage(x, &lane.running, width).into_iter().zip(coverage(x, &lane.waiting, width));
        for (column, (ran, waited)) in shares.enumerate() {
            if ran > 0.0 {
                canvas.put(column, row, heights[column_of(ran, heights.len())], category(index));
            } else if waited > 0.0 {
                canvas.put(column, row, waiting, category(index));
            }
        }
        for at in lane.alarms.iter().filter_map(|&time| x.at(time)) {
            canvas.put(column_of(at, width), row, alarm, ALARM);
        }
    }
    let key = [
        (heights[heights.len() - 1], GREY, "running", true),
        (waiting, GREY, "waiting", lanes.iter().any(|lane| !lane.waiting.is_empty())),
        (alarm, ALARM, "missed deadline", lanes.iter().any(|lane| !lane.alarms.is_empty())),
    ];
    let shown = key.into_iter().filter(|entry| entry.3);
    let legend =
        shown.map(|(glyph, colour, name, _)| (coloured(&glyph.to_string(), colour, style), name.into()));
    Body { legend: legend.collect(), rows: canvas.rows(style) }
}
