//! How far the learner has got, kept between sessions as a line for each lesson.

use std::path::PathBuf;

use super::lesson::LESSONS;
use crate::error::{Error, Result};
use crate::input::read_text;
use crate::output::{state_folder, write_file};

/// Each lesson that was begun, with the number of its tasks that are done. The latest is last.
#[derive(Default)]
pub(super) struct Progress(Vec<(usize, usize)>);

fn file() -> Option<PathBuf> {
    Some(state_folder()?.join("tutorial"))
}

impl Progress {
    /// What cannot be read counts as not begun.
    pub fn load() -> Progress {
        let text = file().and_then(|file| read_text(&file).ok()).unwrap_or_default();
        let entry = |line: &str| {
            let (name, done) = line.split_once(' ')?;
            Some((LESSONS.iter().position(|lesson| lesson.0 == name)?, done.trim().parse().ok()?))
        };
        Progress(text.lines().filter_map(entry).collect())
    }

    pub fn done(&self, lesson: usize) -> usize {
        self.0.iter().rfind(|entry| entry.0 == lesson).map_or(0, |entry| entry.1)
    }

    pub fn latest(&self) -> Option<usize> {
        self.0.last().map(|entry| entry.0)
    }

    /// Notes it for this session even where it cannot be written.
    pub fn record(&mut self, lesson: usize, done: usize) -> Result<()> {
        // Another session may have got on with other lessons meanwhile.
        let mut stored = Progress::load();
        for progress in [&mut *self, &mut stored] {
            progress.0.retain(|entry| entry.0 != lesson);
            progress.0.push((lesson, done));
        }
        let file = file().ok_or_else(|| Error::new("there is no home folder"))?;
        let _ = file.parent().map(std::fs::create_dir_all);
        let lines = stored.0.iter().map(|&(lesson, done)| format!("{} {done}\n", LESSONS[lesson].0));
        write_file(&file, lines.collect::<String>().as_bytes())
    }
}
