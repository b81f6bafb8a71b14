//! `fit gc`.

use std::sync::Arc;

use super::{File, edited, model_for, opening, overload_warning, solved, written};
use crate::error::{Error, Result};
use crate::expr::{Dim, Quantity, Scanner, counted, percent, round_to};
use crate::fit::Collections;
use crate::input::Node;
use crate::models::{Instance, Sort, split_percentile};
use crate::report::{Block, Report, Table, Value};
use crate::session::Session;

/// The measures that are shown unless others are named, and then those that are only in the JSON.
const USUAL: [&str; 9] = [
    "cycle_time",
    "gc_time",
    "utilisation_gc",
    "allocation_rate",
    "pauses",
    "pause_total",
    "pause_p50",
    "pause_p99",
    "pause_max",
];
const FURTHER: [&str; 5] = ["pause_mean", "pause_p75", "pause_p90", "pause_p95", "pause_p99.9"];
const FITTED: [&str; 3] = ["memory", "gc_rate", "junk_ratio"];

fn measured(log: &Collections, name: &str) -> Option<Value> {
    let seconds = |time: f64| Sort::TIME.value(time);
    Some(match name {
        "cycle_time" => seconds(log.cycle_time()),
        "gc_time" => seconds(log.gc_time()),
        "utilisation_gc" => Value::Share(log.utilisation_gc()),
        "allocation_rate" => Sort::DATA_RATE.value(log.allocation_rate()),
        "pauses" => Value::Count(log.pauses.count as f64),
        "pause_total" => seconds(log.pauses.total),
        "pause_mean" => seconds(log.pauses.total / log.pauses.count as f64),
        "pause_max" => seconds(log.pauses.percentile(1.0)),
        _ => seconds(log.pauses.percentile(split_percentile(name).filter(|(base, _)| *base == "pause")?.1)),
    })
}

fn read_measure(line: &mut Scanner) -> Result<String> {
    let start = line.start();
    let name = line
        .name()
        .ok_or_else(|| line.expected("a measure"))?
        .to_lowercase()
        .replace("utilization", "utilisation");
    // The model's value stands beside the log's in any case.
    let name = name.strip_prefix("model_").unwrap_or(&name);
    let unknown =
        || Error::unknown("measure of a log", name, USUAL.iter().chain(&FURTHER)).at(line.since(start));
    measured(&Collections::default(), name).map(|_| name.to_owned()).ok_or_else(unknown)
}

pub(super) fn fit(session: &mut Session, line: &mut Scanner) -> Result<Report> {
    let file = File::read(line, &["show"])?;
    let shown =
        if line.keyword("show") { line.separated(read_measure)? } else { USUAL.map(str::to_owned).into() };
    line.finish()?;
    let (before, is_new) = model_for(session, &file, "collections", &["gc-queue"])?;
    let mut source = file.open(session)?;
    let log = Collections::read(&mut source)?;
    let (edits, mut about_arrivals) = edits(session, &before, &log, is_new)?;
    let mut model = edited(session, &before, edits)?;
    if let Some(finer) = refined(session, &model, &log)? {
        let levels = finer.settings.get("queue_levels").number();
        about_arrivals += &format!(" The queue needed a finer grid, so queue_levels = {levels}.");
        model = finer;
    }
    session.state.current_mut()?.change_to(model.clone());
    session.state.keep_figure(log.figure(&file.name()));

    let of_model = |name: &str| solved(session, &model, name).map(|value| value.number());
    let number = |path: &str| model.settings.get(path).number();
    let modelled = [
        ("cycle_time", of_model("cycle_time")?),
        ("gc_time", of_model("gc_time")?),
        ("utilisation_gc", of_model("utilisation_gc")?),
        ("allocation_rate", of_model("throughput")? * number("junk_ratio")),
    ];
    let of_log = |name: &str| measured(&log, name).unwrap_or(Value::Missing);
    let mut table = Table::new(["measure", "log", "model", "difference"]);
    for name in &shown {
        let value = of_log(name);
        let beside = modelled
            .iter()
            .find(|(known, _)| known == name)
            .map_or(["".into(), "".into()], |&(_, number)| {
                [value.with_number(number), Value::Change(number / value.number() - 1.0)]
            });
        table.push([name.as_str().into(), value].into_iter().chain(beside));
    }
    let names = USUAL.into_iter().chain(FURTHER).chain(shown.iter().map(String::as_str));
    let mut measures: Vec<_> = names.map(|name| (name.to_owned(), of_log(name))).collect();
    measures.extend(modelled.map(|(name, number)| (format!("model_{name}"), number.into())));
    let parameters = FITTED.map(|path| {
        (path.to_owned(), model.settings.get(path).setting.quantity().unwrap_or_default().into())
    });

    let mut report = opening(&source, summary(&log), &log.log.skipped);
    let listed = parameters
        .iter()
        .map(|(name, value): &(String, Value)| format!("{name} = {}", value.format(session.state.digits)));
    let bare = if model.has_units() == Some(false) { ", in bytes and seconds" } else { "" };
    report.blocks.extend([
        Block::Table(table),
        Block::Text(format!(
            "Set {}{bare}. {about_arrivals} The model leaves out generations and concurrent phases: its memory is what one collection frees, not the heap's size, and it forecasts cycles far better than pauses.",
            listed.collect::<Vec<_>>().join(", ")
        )),
    ]);
    report.warn(warnings(&log, modelled[0].1));
    report.warn(overload_warning(session, &model, of_model("arrival_rate")?, "raise service_rate")?);
    Ok(report.with_values("measures", &measures).with_values("parameters", &parameters))
}

/// The model's new values, and a sentence on its arrivals.
fn edits(
    session: &Session,
    model: &Instance,
    log: &Collections,
    is_new: bool,
) -> Result<(Vec<(&'static str, Node)>, String)> {
    let rate = |value: f64| written(model, value, Dim::DATA_RATE);
    let mut edits = vec![
        ("memory", written(model, log.freed(), Dim::SIZE)),
        ("gc_rate", rate(log.freed() / log.gc_time())),
    ];
    let mut arrival_rate = solved(session, model, "arrival_rate")?;
    let about = if is_new {
        // So light a load that the queue takes no room to speak of, and the cycle is the log's alone.
        arrival_rate = arrival_rate.with_number(round_to(log.allocation_rate() / 100.0, 1));
        let service_rate = round_to(10.0 * arrival_rate.number() / (1.0 - log.utilisation_gc()), 1);
        edits.extend([
            ("service_rate", rate(service_rate)),
            ("arrivals.rates", Node::list([rate(arrival_rate.number())])),
        ]);
        format!(
            "A log shows no requests, so arrivals of {} and service_rate are placeholders.",
            arrival_rate.format(4)
        )
    } else if arrival_rate.number() == 0.0 {
        return Err(Error::new("nothing arrives in this model, so no junk_ratio makes it allocate")
            .with_help("set arrivals.rates first"));
    } else if session.state.current()?.trace.is_some() {
        "The fitted arrivals are kept.".into()
    } else {
        edits.extend([
            ("arrivals.rates", Node::list([rate(arrival_rate.number())])),
            ("arrivals.generator", Node::Null),
        ]);
        format!("Arrivals are one phase at their mean rate, {}.", arrival_rate.format(4))
    };
    edits.push(("junk_ratio", written(model, log.allocation_rate() / arrival_rate.number(), Dim::NONE)));
    Ok((edits, about))
}

/// The model on a finer grid, if its own puts the cycle out and a finer one mends that. Where the
/// JVM is paused much of the time, whole levels of queue take memory that the real queue would not.
fn refined(session: &Session, model: &Arc<Instance>, log: &Collections) -> Result<Option<Arc<Instance>>> {
    const NEAR: f64 = 0.01;
    const MOST_LEVELS: f64 = 1280.0;
    let miss = |model: &Instance| {
        let cycle = solved(session, model, "cycle_time")?.number();
        Ok::<_, Error>((cycle * log.allocation_rate() / log.freed() - 1.0).abs())
    };
    let mut best = model.clone();
    loop {
        let (levels, missed) = (4.0 * best.settings.get("queue_levels").number(), miss(&best)?);
        if missed < NEAR || levels > MOST_LEVELS {
            break;
        }
        let finer = edited(session, model, vec![("queue_levels", Node::Number(levels))])?;
        if miss(&finer)? > 0.7 * missed {
            break;
        }
        best = finer;
    }
    Ok((!Arc::ptr_eq(&best, model)).then_some(best))
}

fn summary(log: &Collections) -> String {
    let collector = log.log.collector.map(|name| format!(" of the {name} collector")).unwrap_or_default();
    let sorts =
        [(log.full, "full"), (log.marking, "Remark or Cleanup")].into_iter().filter(|&(count, _)| count > 0);
    let sorts: Vec<String> =
        sorts.map(|(count, sort)| format!("{} {sort}", Value::Count(count as f64).format(0))).collect();
    let sorts = if sorts.is_empty() { String::new() } else { format!(" ({})", sorts.join(", ")) };
    format!(
        "{}{sorts}{collector} in {}",
        counted(log.pauses.count as usize, "pause"),
        Quantity::seconds(log.duration())
    )
}

fn warnings(log: &Collections, model_cycle: f64) -> Vec<String> {
    const FEW_CYCLES: f64 = 10.0;
    const MISS: f64 = 0.05;
    let mut warnings = Vec::new();
    if log.restarts > 0 {
        let restarts = counted(log.restarts as usize, "JVM restart");
        warnings.push(format!(
            "the log holds {restarts}, or is out of order; the runs are pooled, and the time between them is left out"
        ));
    }
    if log.holes > 0 {
        let places = counted(log.holes as usize, "place");
        warnings
            .push(format!("the log's numbering skips collections in {places}; the time there is left out"));
    }
    if log.log.broken > 0 {
        warnings.push(format!(
            "the log is cut short in {}, left out of the fit",
            counted(log.log.broken as usize, "pause record")
        ));
    }
    if log.cycles() < FEW_CYCLES {
        warnings.push(format!(
            "the log has only {}, so the fit is rough",
            counted(log.cycles() as usize, "whole cycle")
        ));
    } else if log.cycle_spread() > 1.0 {
        let spread = Quantity::plain(log.cycle_spread()).format(2);
        warnings.push(format!("the load is not steady: cycles vary by {spread} times their mean, and the model has only the mean"));
    }
    if log.is_coarse && log.freed() < 1e6 / MISS {
        warnings.push(format!(
            "the log rounds sizes to 1 MiB, which is coarse beside the {} that a collection frees",
            Quantity::bytes(log.freed())
        ));
    }
    let miss = model_cycle / log.cycle_time() - 1.0;
    if miss.abs() > MISS {
        let cause = if log.retained().abs() > miss.abs() / 2.0 {
            let way = if log.retained() > 0.0 { "grew" } else { "shrank" };
            format!(
                "the heap in use {way} by {} of what was allocated, and the model's stays level",
                percent(log.retained().abs(), 2)
            )
        } else {
            "its queue takes up memory or meets the grid's edge; check service_rate, or try `converge cycle_time`".into()
        };
        warnings.push(format!("the model's cycle misses the log's by {}: {cause}", percent(miss.abs(), 2)));
    }
    warnings
}
