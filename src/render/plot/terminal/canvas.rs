//! A grid of characters, which plotters can draw on as two by four Braille dots each.

use std::convert::Infallible;

use plotters_backend::{BackendColor, BackendCoord, DrawingBackend, DrawingErrorKind};

use super::coloured;
use crate::render::Style;
use crate::render::plot::palette::Rgb;
use crate::render::plot::thin::{Point, column_of};

const BLANK_BRAILLE: u32 = 0x2800;
/// The bit of each dot, by column and by row from the top.
const DOT_BITS: [[u32; 4]; 2] = [[0x01, 0x02, 0x04, 0x40], [0x08, 0x10, 0x20, 0x80]];

pub(super) struct Canvas {
    pub width: usize,
    pub height: usize,
    pub pen: Pen,
    /// Row by row, from the bottom.
    cells: Vec<(char, Rgb)>,
}

/// How lines are drawn.
#[derive(Clone, Copy, Default)]
pub(super) struct Pen {
    /// A character that fills the cell, where there are no Braille dots.
    pub glyph: Option<char>,
    pub colour: Rgb,
    pub dashed: bool,
}

impl Canvas {
    pub fn new((width, height): (usize, usize)) -> Self {
        Canvas { width, height, pen: Pen::default(), cells: vec![(' ', Rgb::default()); width * height] }
    }

    /// Rows count from the bottom.
    pub fn put(&mut self, column: usize, row: usize, glyph: char, colour: Rgb) {
        if column < self.width && row < self.height {
            self.cells[row * self.width + column] = (glyph, colour);
        }
    }

    /// The height of a position, in rows. 0 and 1 are at the middle of the lowest and the highest row.
    pub fn level(&self, y: f64) -> f64 {
        0.5 + y * (self.height - 1) as f64
    }

    pub fn mark(&mut self, (x, y): Point, glyph: char) {
        self.put(column_of(x, self.width), self.level(y) as usize, glyph, self.pen.colour);
    }

    /// Centres `text` on a place among cells, in a grey that shows on light and on dark.
    pub fn write(&mut self, (x, y): Point, text: &str) {
        let start = column_of(x, self.width).saturating_sub(text.chars().count() / 2);
        for (column, glyph) in (start..).zip(text.chars()) {
            self.put(column, column_of(y, self.height), glyph, [138; 3]);
        }
    }

    pub fn line(&mut self, points: &[Point]) {
        let dot =
            |&(x, y): &Point| (column_of(x, 2 * self.width) as i32, (4.0 * self.level(y) - 0.01) as i32);
        let dots: Vec<BackendCoord> = points.iter().map(dot).collect();
        let ink = BackendColor { alpha: 1.0, rgb: (0, 0, 0) };
        // The rasterizer can leave out the ends of a line. Nothing here can fail.
        let _ = dots.iter().try_for_each(|&dot| self.draw_pixel(dot, ink));
        let _ = self.draw_path(dots, &ink);
    }

    /// The rows from the top down.
    pub fn rows(&self, style: &Style) -> Vec<String> {
        let run = |cells: &[(char, Rgb)]| {
            let text: String = cells.iter().map(|cell| cell.0).collect();
            if cells[0].0 == ' ' { text } else { coloured(&text, cells[0].1, style) }
        };
        let alike = |a: &(char, Rgb), b: &(char, Rgb)| a.1 == b.1 && (a.0 == ' ') == (b.0 == ' ');
        self.cells.chunks(self.width).rev().map(|row| row.chunk_by(alike).map(run).collect()).collect()
    }
}

impl DrawingBackend for Canvas {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        // The rasterizer keeps clear of the last two dots.
        (2 * self.width as u32 + 2, 4 * self.height as u32 + 2)
    }

    fn ensure_prepared(&mut self) -> Result<(), DrawingErrorKind<Infallible>> {
        Ok(())
    }

    fn present(&mut self) -> Result<(), DrawingErrorKind<Infallible>> {
        Ok(())
    }

    fn draw_pixel(
        &mut self,
        (x, y): BackendCoord,
        ink: BackendColor,
    ) -> Result<(), DrawingErrorKind<Infallible>> {
        let (x, y) = (x as usize, y as usize);
        let (column, row) = (x / 2, y / 4);
        if ink.alpha < 0.5 || column >= self.width || row >= self.height || self.pen.dashed && column % 2 == 1
        {
            return Ok(());
        }
        let old = u32::from(self.cells[row * self.width + column].0);
        let dots =
            if old & !0xff == BLANK_BRAILLE { old } else { BLANK_BRAILLE } | DOT_BITS[x % 2][3 - y % 4];
        self.put(column, row, self.pen.glyph.or(char::from_u32(dots)).unwrap_or(' '), self.pen.colour);
        Ok(())
    }
}
