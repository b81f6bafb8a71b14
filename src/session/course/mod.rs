//! The course at the prompt.

mod check;
mod lesson;
mod progress;
mod sitting;

use lesson::{LESSONS, Lesson};
use progress::Progress;
use serde_json::json;
use sitting::Sitting;

use super::Session;
use crate::error::{Error, Result};
use crate::expr::Scanner;
use crate::report::{Block, Report, Table, Value};

const ACTIONS: [&str; 5] = ["list", "hint", "skip", "restart", "stop"];
const PUT_BACK: &str = "the model is now as the lesson needs it; `undo` brings your own edits back";

#[derive(Default)]
pub(super) struct Course {
    /// Read when it is first needed.
    progress: Option<Progress>,
    sitting: Option<Sitting>,
}

/// The `tutorial` command.
pub(super) fn tutorial(session: &mut Session, line: &mut Scanner) -> Result<Report> {
    let start = line.start();
    let word = if line.is_done() { "" } else { line.word_until("a lesson", char::is_whitespace)? };
    line.finish()?;
    let unknown = || {
        Error::unknown("lesson", word, words()).or_help("`tutorial list` lists them").at(line.since(start))
    };
    let report = with_course(session, |course, session| match word.to_lowercase().as_str() {
        "" => match course.next_lesson() {
            Some(number) => course.open(number, None, session),
            None => Ok(course.list()),
        },
        "list" => Ok(course.list()),
        "hint" => Ok(Report::of(course.sitting()?.task().into_iter().flat_map(|task| task.hint.clone()))),
        "skip" => course.skip(session),
        "restart" => {
            let number = course.sitting()?.number;
            course.open(number, Some(0), session)
        }
        "stop" => {
            course.sitting = None;
            Ok(Report::text("The course is paused. `tutorial` goes on from here, now or another day."))
        }
        name => course.open(lesson_named(name).ok_or_else(unknown)?, None, session),
    })?;
    Ok(report.with_own_text())
}

/// The words that may follow `tutorial`.
pub(super) fn words() -> Vec<String> {
    LESSONS.iter().map(|lesson| lesson.0).chain(ACTIONS).map(str::to_owned).collect()
}

/// Called after each command that succeeds, with its report, to which it may add.
pub(super) fn after_command(session: &mut Session, report: &mut Report) {
    let task = session.course.sitting.as_ref().and_then(Sitting::task);
    let Some(task) = task.filter(|_| report.command != "tutorial") else { return };
    if check::is_answered(task, session, report) {
        // The command's own footer belongs with its result, above the lesson's words.
        let mut sequel = Report::of([Block::Heading("Right.".into())]);
        if let Err(error) = with_course(session, |course, session| course.advance(session, &mut sequel)) {
            sequel.warn([format!("the lesson is paused ({error}); `tutorial` resumes it")]);
        }
        report.sequel = Some(Box::new(sequel.with_own_text()));
    } else if check::is_attempt(task, report) {
        let advice =
            "Not the answer yet. `tutorial hint` helps, and `tutorial` puts the task and its model back.";
        report.sequel = Some(Box::new(Report::text(advice).with_own_text()));
    }
}

fn with_course<T>(session: &mut Session, work: impl FnOnce(&mut Course, &mut Session) -> T) -> T {
    let mut course = std::mem::take(&mut session.course);
    let outcome = work(&mut course, session);
    session.course = course;
    outcome
}

/// By its name or its number.
fn lesson_named(name: &str) -> Option<usize> {
    (0..LESSONS.len()).find(|&number| LESSONS[number].0 == name || (number + 1).to_string() == name)
}

impl Course {
    fn progress(&mut self) -> &mut Progress {
        self.progress.get_or_insert_with(Progress::load)
    }

    fn sitting(&self) -> Result<&Sitting> {
        let none = || Error::new("no lesson is under way").with_help("`tutorial` starts or resumes one");
        self.sitting.as_ref().ok_or_else(none)
    }

    /// The lesson under way, or else the first unfinished one from the latest on.
    fn next_lesson(&mut self) -> Option<usize> {
        let (under_way, progress) = (self.sitting.as_ref().map(|sitting| sitting.number), self.progress());
        let latest = progress.latest().unwrap_or(0);
        let is_unfinished =
            |&number: &usize| progress.done(number) < Lesson::read(LESSONS[number].1).tasks.len();
        under_way.or_else(|| (latest..LESSONS.len()).chain(0..latest).find(is_unfinished))
    }

    fn list(&mut self) -> Report {
        let mut table = Table::new(["lesson", "name", "title", "progress"]);
        for (number, &(name, text)) in LESSONS.iter().enumerate() {
            let Lesson { title, tasks, .. } = Lesson::read(text);
            let progress = match self.progress().done(number) {
                done if done >= tasks.len() => "done".into(),
                done => format!("{done} of {}", tasks.len()),
            };
            table.push([Value::from(number + 1), name.into(), title.into(), progress.into()]);
        }
        Report {
            notes: vec!["`tutorial 3` or `tutorial garbage` opens a lesson".into()],
            ..Report::rows(table)
        }
    }

    /// Opens a lesson after `done` tasks, or where it was left.
    fn open(&mut self, number: usize, done: Option<usize>, session: &mut Session) -> Result<Report> {
        let sitting = Sitting::resume(number, done.unwrap_or(self.progress().done(number)), session)?;
        let title = format!("Lesson {} of {}: {}", number + 1, LESSONS.len(), sitting.lesson.title);
        let mut report = Report::of([Block::Heading(title)].into_iter().chain(sitting.page()));
        report.notes.extend(sitting.align(session).then(|| PUT_BACK.into()));
        report.notes.push(
            "`tutorial hint` helps, `tutorial skip` moves on, and `tutorial list` lists the lessons".into(),
        );
        sitting.lend_drawing(session);
        if done.is_some() {
            self.record(&sitting, &mut report);
        }
        let report = report.with_data("lesson", position(&sitting));
        self.sitting = Some(sitting);
        Ok(report)
    }

    fn skip(&mut self, session: &mut Session) -> Result<Report> {
        let answer = self.sitting()?.task().map(|task| Block::Code(task.answer.clone()));
        let mut report = Report::of([Block::Heading("One answer:".into())].into_iter().chain(answer));
        let results = self.advance(session, &mut report)?;
        report.blocks.splice(2..2, results.into_iter().flat_map(|result| result.blocks));
        self.sitting.iter().for_each(|sitting| sitting.lend_drawing(session));
        Ok(report)
    }

    /// Closes the task at hand, adds the next to `report`, and gives the results of the printed answer.
    fn advance(&mut self, session: &mut Session, report: &mut Report) -> Result<Vec<Report>> {
        let Some(mut sitting) = self.sitting.take() else { return Ok(Vec::new()) };
        report.blocks.extend(sitting.task().into_iter().flat_map(|task| task.moral.clone()));
        let results = sitting.answer()?;
        sitting.set_up()?;
        report.notes.extend(sitting.align(session).then(|| PUT_BACK.into()));
        report.blocks.extend(sitting.page());
        report.data.insert("lesson".into(), position(&sitting));
        self.record(&sitting, report);
        if sitting.task().is_some() {
            self.sitting = Some(sitting);
        } else {
            report.blocks.push(Block::Text(match self.next_lesson() {
                Some(next) => format!("`tutorial` goes on with: {}.", Lesson::read(LESSONS[next].1).title),
                None => "That is the whole course.".into(),
            }));
        }
        Ok(results)
    }

    fn record(&mut self, sitting: &Sitting, report: &mut Report) {
        let failure = self.progress().record(sitting.number, sitting.done).err();
        report.warn(failure.map(|error| format!("your progress will not be kept: {}", error.message())));
    }
}

fn position(sitting: &Sitting) -> serde_json::Value {
    json!({"name": LESSONS[sitting.number].0, "done": sitting.done, "tasks": sitting.lesson.tasks.len()})
}
