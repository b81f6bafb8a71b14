//! What the program says of itself: `help`, `measures` and `stats`; and `digits` and `quit`.

use std::fmt::Write;

use super::{COMMANDS, Command, command_named};
use crate::context::Stage;
use crate::error::{Error, Result};
use crate::expr::{Dim, Quantity, Scanner};
use crate::models::{COMMON_FIELDS, Field, Kind, Measure, Need, Shape, Sort, kinds};
use crate::render::export::markdown;
use crate::report::{Block, Report, Table, Value};
use crate::session::Session;

/// Each topic's name, text and example.
const TOPICS: &[(&str, &str, &str)] = &[
    (
        "units",
        "Times are `ns us ms s min h d`. Sizes are `B kB MB GB TB` (powers of 1000), `KiB MiB GiB TiB`, and `bit kbit \
         Mbit Gbit`. A rate is a size over a time, `Mbps`, `/s` or `Hz`. `%` is a hundredth.\n\nA unit follows a number \
         and binds tighter than any operator; elsewhere `s`, `d` and `h` are names, and `1 / d` with a space divides \
         by one. A model is all bare numbers or has units throughout. Zero needs no unit, and the entries of a \
         generator are per second.",
        "100 MB / 2 s",
    ),
    (
        "expressions",
        "Expressions have `+ - * / ^`, the comparisons `< <= > >= == !=`, `and or not`, the functions `min max abs floor \
         ceil round mod sqrt exp log`, and `if(c, a, b)`. They serve commands and YAML values alike.\n\nM in a usage is \
         a measure or an expression of measures and parameters. P is a parameter: a YAML key, dotted where it is \
         nested (`arrivals.rates.2`, counted from 1), or an entry of `parameters:`. Put an odd name in backquotes.",
        "use parser-stage; if(utilisation < 50%, memory / gc_rate, 0)",
    ),
    (
        "to",
        "`to FILE` after a command writes its result. A table goes to .csv (numbers in full, in seconds and bytes), .md \
         (as shown) or .json; a plot to .svg or .png; a state diagram to .dot too. A file is written whole or not at all.",
        "use parser-stage; sweep memory = [1 GB, 2 GB] to table.csv; plot to picture.svg",
    ),
];

/// Everything that `help` takes, whatever the model.
pub(in crate::session) fn topics() -> Vec<String> {
    let commands = COMMANDS.iter().flat_map(|(_, commands)| *commands).map(|command| command.name);
    commands
        .chain(TOPICS.iter().map(|topic| topic.0))
        .chain(kinds().map(|kind| kind.name))
        .map(str::to_owned)
        .collect()
}

pub(super) fn help(session: &mut Session, line: &mut Scanner) -> Result<Report> {
    if line.is_done() {
        return Ok(overview());
    }
    let start = line.start();
    let topic = line.word_until("a topic", char::is_whitespace)?;
    line.finish()?;
    let unknown = || {
        Error::unknown("topic", topic, [topics(), session.value_names()].concat())
            .or_help("`help` alone lists the commands")
    };
    session.describe(topic).ok_or_else(|| unknown().at(line.since(start)))
}

fn overview() -> Report {
    let mut blocks = Vec::new();
    let width = COMMANDS
        .iter()
        .flat_map(|(_, commands)| *commands)
        .map(|command| command.name.len())
        .max()
        .unwrap_or(0);
    for (group, commands) in COMMANDS {
        let lines: Vec<String> = commands
            .iter()
            .map(|command| {
                format!("`{}`{}  {}", command.name, " ".repeat(width - command.name.len()), command.summary)
            })
            .collect();
        blocks.extend([Block::Heading(group.to_string()), Block::Text(lines.join("\n"))]);
    }
    blocks.push(Block::Text(
        "Start with `use parser-stage` and `solve`, or take the `tutorial`. `help sweep` explains one command; there is also \
         `help units`, `help expressions`, `help to`, and help on each kind of model, parameter and measure."
            .into(),
    ));
    Report::of(blocks).with_own_text()
}

fn with_example(heading: String, text: String, example: &str) -> Vec<Block> {
    vec![
        Block::Heading(heading),
        Block::Text(text),
        Block::Heading("Example".into()),
        Block::Code(example.replace("; ", "\n")),
    ]
}

impl Session {
    /// Help on a command, a topic, a kind, or a name in the current model.
    pub(crate) fn describe(&self, word: &str) -> Option<Report> {
        let model = self.model().ok();
        let blocks = if let Some(command) = command_named(word) {
            with_example(
                command.usage(),
                format!("{}. {}", command.summary, command.details),
                command.example,
            )
        } else if let Some((name, text, example)) =
            TOPICS.iter().find(|topic| topic.0.eq_ignore_ascii_case(word))
        {
            with_example(name.to_string(), text.to_string(), example)
        } else if let Some(kind) = kinds().find(|kind| kind.name.eq_ignore_ascii_case(word)) {
            let bundled: Vec<String> = kind.bundled.iter().map(|(name, _)| format!("`use {name}`")).collect();
            let about = format!("{}. Try {}.", kind.summary.trim_end_matches('.'), bundled.join(", "));
            let tables = [key_table(kind.fields), measure_table(kind.measures, |sort| sort)];
            [Block::Heading(kind.name.into()), Block::Text(about)]
                .into_iter()
                .chain(tables.into_iter().filter(|table| !table.rows.is_empty()).map(Block::Table))
                .collect()
        } else if let Some(measure) = model.as_ref()?.measure(word) {
            with_example(
                format!("{}, a measure", measure.name),
                format!("{}.", measure.meaning),
                &format!("explain {}", measure.name),
            )
        } else {
            let parameter = model?.parameter(word).ok()?;
            let about = format!("{}. It is {}.", parameter.meaning, parameter.shape.describe());
            with_example(
                format!("{}, a parameter", parameter.name),
                about,
                &format!("show {}", parameter.name),
            )
        };
        Some(Report::of(blocks).with_own_text())
    }
}

fn key_table(fields: &[Field]) -> Table {
    fn add(prefix: &str, shape: &Shape, table: &mut Table) {
        for option in shape.options() {
            match option {
                Shape::Record(fields) => add_fields(&format!("{prefix}."), fields, table),
                Shape::List(entry) => add(&format!("{prefix}.N"), entry, table),
                Shape::Named(entry) => add(&format!("{prefix}.NAME"), entry, table),
                _ => {}
            }
        }
    }
    fn add_fields(prefix: &str, fields: &[Field], table: &mut Table) {
        for field in fields {
            let need = match field.need {
                Need::Required => String::new(),
                Need::Optional => ", optional".into(),
                Need::Default(text) => format!("; {text} by default"),
            };
            let path = format!("{prefix}{}", field.name);
            table.push([path.clone(), field.shape.describe() + &need, field.meaning.into()]);
            add(&path, &field.shape, table);
        }
    }
    let mut table = Table::new(["key", "value", "meaning"]);
    add_fields("", fields, &mut table);
    table
}

fn measure_table(measures: &[Measure], shown: impl Fn(Sort) -> Sort) -> Table {
    let row = |measure: &Measure| {
        let percentiles =
            if measure.has_percentiles { "; add _p95, or any other, for a percentile" } else { "" };
        [measure.name.to_string(), shown(measure.sort).unit(), format!("{}{percentiles}", measure.meaning)]
    };
    Table::new(["measure", "unit", "meaning"]).with_rows(measures.iter().map(row))
}

pub(super) fn measures(session: &mut Session, line: &mut Scanner) -> Result<Report> {
    line.finish()?;
    let model = session.model()?;
    Ok(Report::rows(measure_table(&model.measures, |sort| model.shown(sort))))
}

pub(super) fn stats(session: &mut Session, line: &mut Scanner) -> Result<Report> {
    line.finish()?;
    let mut table = Table::new(["stage", "computed", "reused", "held", "size", "evicted"]);
    for (stage, stats) in Stage::ALL.iter().zip(session.context.cache_stats()) {
        let size = Quantity::bytes(stats.bytes as f64).into();
        table.push([
            Value::from(stage.name()),
            stats.computed.into(),
            stats.reused.into(),
            stats.entries.into(),
            size,
            stats.evicted.into(),
        ]);
    }
    let bound =
        format!("the cache holds at most {}", Quantity::bytes(session.context.cache_capacity() as f64));
    Ok(Report { notes: vec![bound], ..Report::rows(table) })
}

pub(super) fn digits(session: &mut Session, line: &mut Scanner) -> Result<Report> {
    if !line.is_done() {
        let (digits, span) = session.read_number(line, "the number of digits", Dim::NONE)?;
        line.finish()?;
        if digits.fract() != 0.0 || !(1.0..=17.0).contains(&digits) {
            return Err(Error::new("the number of digits must be a whole number from 1 to 17").at(span));
        }
        session.state.digits = digits as usize;
    }
    Ok(Report::text(format!(
        "showing {}",
        crate::render::text::counted(session.state.digits, "significant digit")
    )))
}

pub(super) fn quit(session: &mut Session, line: &mut Scanner) -> Result<Report> {
    line.finish()?;
    session.has_quit = true;
    Ok(Report::default())
}

/// The manual's page of commands (`commands`) or of kinds (`models`), from their declarations.
pub(crate) fn reference_page(page: &str) -> Option<String> {
    let mut text = String::new();
    match page {
        "commands" => commands_page(&mut text),
        "models" => models_page(&mut text),
        _ => return None,
    }
    .ok()?;
    Some(text)
}

fn commands_page(text: &mut String) -> std::fmt::Result {
    writeln!(
        text,
        "# Commands\n\n<!-- Made by `queuelab reference commands`, from the command table. -->\n"
    )?;
    writeln!(
        text,
        "`;` or a new line separates commands, and `#` starts a comment. An open bracket or a trailing comma continues a line."
    )?;
    let example = |example: &str| format!("```text\n{}\n```", example.replace("; ", "\n"));
    for (group, commands) in COMMANDS {
        writeln!(text, "\n## {group}")?;
        for command @ Command { name, summary, details, .. } in *commands {
            writeln!(
                text,
                "\n### {name}\n\n`{}`\n\n{summary}. {details}\n\n{}",
                command.usage(),
                example(command.example)
            )?;
        }
    }
    writeln!(text, "\n## In every command")?;
    TOPICS.iter().try_for_each(|(name, about, commands)| {
        writeln!(text, "\n### {name}\n\n{about}\n\n{}", example(commands))
    })
}

fn models_page(text: &mut String) -> std::fmt::Result {
    writeln!(
        text,
        "# Keys and measures of each kind\n\n<!-- Made by `queuelab reference models`, from each kind's declaration. -->\n"
    )?;
    write!(text, "Every model file has these keys.\n\n{}", markdown(&key_table(COMMON_FIELDS), 4))?;
    for Kind { name, summary, fields, measures, bundled, .. } in kinds() {
        let bundled: Vec<String> =
            bundled.iter().map(|(name, _)| format!("[{name}](../models/{name}.yaml)")).collect();
        write!(
            text,
            "\n## {name}\n\n{}. Bundled: {}.\n\n{}",
            summary.trim_end_matches('.'),
            bundled.join(", "),
            markdown(&key_table(fields), 4)
        )?;
        if !measures.is_empty() {
            write!(text, "\n{}", markdown(&measure_table(measures, |sort| sort), 4))?;
        }
    }
    Ok(())
}
