//! Whether a command answers a task. Any way to the right value counts.

use serde_json::Value as Json;

use super::lesson::Task;
use crate::expr::{Quantity, Scanner};
use crate::report::{Report, Value};
use crate::session::Session;

/// An answer worked out by hand to three digits is right.
const TOLERANCE: f64 = 0.005;

pub(super) fn is_answered(task: &Task, session: &Session, report: &Report) -> bool {
    let is_near = |expected: &str, keys: &[&str]| {
        let mut numbers = keys.iter().filter_map(|key| report.data.get(*key)).flat_map(numbers_in);
        expected.parse().is_ok_and(|expected: Quantity| {
            numbers.any(|number| (number - expected.value).abs() <= TOLERANCE * expected.value.abs())
        })
    };
    task.checks.iter().all(|&(sort, argument)| match sort {
        "value" => is_near(argument, &["value", "measures", "parameters"]),
        // A table holds so many numbers that it counts only where one was asked for.
        "row" => is_near(argument, &["rows"]),
        "command" => report.command == argument,
        "holds" => {
            let value = Scanner::new(argument).expression().and_then(|expr| session.value_of(&expr));
            matches!(value, Ok(Value::Flag(true)))
        }
        _ => false,
    })
}

/// Whether a command that is not the answer was meant as one, and was not just a look around.
pub(super) fn is_attempt(task: &Task, report: &Report) -> bool {
    ["expression", "solve", "whatif", "find", "minimize", "maximize"].contains(&report.command)
        || task.answer.split_whitespace().next() == Some(report.command)
}

fn numbers_in(json: &Json) -> Vec<f64> {
    match json {
        Json::Array(entries) => entries.iter().flat_map(numbers_in).collect(),
        Json::Object(entries) => entries.values().flat_map(numbers_in).collect(),
        other => Vec::from_iter(other.as_f64()),
    }
}
