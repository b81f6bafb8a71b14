//! Figures as pictures. A figure is laid out once, as a `Scene` of shapes, which plotters then paints.

mod axes;
mod diagram;
mod layout;
mod level;
mod maps;
mod paint;
#[cfg(feature = "cli")]
mod raster;
mod scene;
mod series;

use scene::{Area, Label, Scene};

use super::ruler::Ruler;
use super::{named_bars, stacks};
use crate::error::Result;
use crate::report::{Content, Figure, Panel};

/// In pixels, as are all lengths in a scene.
const WIDTH: f64 = 760.0;

pub(crate) fn svg(figure: &Figure) -> Result<String> {
    paint::svg(&scene(figure)?)
}

#[cfg(feature = "cli")]
pub(crate) fn png(figure: &Figure) -> Result<Vec<u8>> {
    raster::png(&scene(figure)?)
}

#[cfg(not(feature = "cli"))]
pub(crate) fn png(_figure: &Figure) -> Result<Vec<u8>> {
    let error = crate::Error::unsupported("this build cannot draw PNG");
    Err(error.with_help("write .svg, or turn on the `cli` feature"))
}

fn scene(figure: &Figure) -> Result<Scene> {
    let mut scene = Scene { width: WIDTH, height: 12.0, shapes: Vec::new() };
    if !figure.title.is_empty() {
        scene.text((16.0, 24.0), Label::new(&figure.title, 18.0).within(WIDTH - 32.0));
        scene.height = 44.0;
    }
    for stack in stacks(figure) {
        match &stack[0].content {
            Content::Diagram { nodes, edges } => diagram::draw(&mut scene, nodes, edges)?,
            _ => draw_stack(&mut scene, stack, figure.panels.len()),
        }
    }
    Ok(scene)
}

/// Adds panels that share their x axis to the foot of the scene.
fn draw_stack(scene: &mut Scene, stack: &[Panel], panels_in_figure: usize) {
    let height = match panels_in_figure {
        1 => 330.0,
        2 => 190.0,
        _ => 130.0,
    };
    let x = Ruler::across(stack);
    let sides: Vec<axes::Side> = stack.iter().map(|panel| axes::Side::of(panel, &x, height)).collect();
    let left = sides.iter().map(axes::Side::width).fold(0.0, f64::max);
    let has_colour_bar = stack.iter().any(|panel| matches!(panel.content, Content::HeatMap { .. }));
    let width = WIDTH - left - if has_colour_bar { 124.0 } else { 32.0 };
    let foot = axes::Foot::of(&x, width);
    if let Some((names, all)) = named_bars(stack).filter(|_| foot.upright) {
        return level::draw(scene, &stack[0], names, all);
    }
    for (index, (panel, side)) in stack.iter().zip(&sides).enumerate() {
        axes::legend(scene, panel, left, width);
        let area = Area { left, top: scene.height + 6.0, width, height: side.height };
        foot.grid(scene, area);
        side.grid(scene, area);
        match (&panel.content, &side.ruler) {
            (Content::Series(all), Some(y)) => series::draw(scene, area, &x, y, all),
            (Content::Schedule(lanes), _) => maps::schedule(scene, area, &x, lanes),
            (content, Some(y)) => maps::grid(scene, area, &x, y, content),
            (_, None) => {}
        }
        side.draw(scene, area);
        scene.height = area.bottom() + foot.draw(scene, area, index + 1 == stack.len());
    }
}
