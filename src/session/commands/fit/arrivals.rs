//! `fit arrivals`.

use super::{File, edited, model_for, name_before, opening, overload_warning, written};
use crate::error::{Error, Result};
use crate::expr::{Dim, Quantity, Scanner, counted, percent, round_to};
use crate::fit::{Arriving, Form, LAGS, Moments, Phases, Recipe, Trace};
use crate::input::Node;
use crate::models::{Instance, Sort};
use crate::report::{Block, Report, Table, Value};
use crate::session::Session;

const OPTIONS: [&str; 5] = ["as", "column", "unit", "bin", "clusters"];
const USUAL_CLUSTERS: usize = 6;
const MOST_CLUSTERS: f64 = 100.0;

pub(super) fn fit(session: &mut Session, line: &mut Scanner) -> Result<Report> {
    let file = File::read(line, &OPTIONS)?;
    let (model, is_new) = model_for(session, &file, "arrivals", &["gc-queue", "batch-queue"])?;
    let (recipe, clusters) = read_options(session, line, &model)?;
    let mut source = file.open(session)?;
    let trace = Trace::read(&mut source, &recipe, &session.context)?;
    let mut report = opening(&source, summary(&trace), &trace.skipped);
    report.warn(trace.warnings.iter().cloned());
    match recipe.arriving {
        Arriving::Customers => fit_poisson(session, &file, &trace, report),
        _ => fit_phases(session, &file, &trace, clusters, is_new, report),
    }
}

fn read_options(session: &Session, line: &mut Scanner, model: &Instance) -> Result<(Recipe, usize)> {
    let arriving = match (model.kind().name, model.has_units()) {
        ("batch-queue", _) => Arriving::Customers,
        (_, Some(false)) => Arriving::Bare,
        _ => Arriving::Bytes,
    };
    let mut recipe =
        Recipe { form: Form::Rates, arriving, column: None, unit: None, time_unit: None, bin: None };
    let (mut form, mut clusters) = (None, USUAL_CLUSTERS);
    while !line.is_done() {
        let start = line.start();
        let check = |is_fine: bool, line: &Scanner, message: &str| {
            if is_fine { Ok(()) } else { Err(Error::new(message).at(line.since(start))) }
        };
        if line.keyword("as") {
            let forms = [("rates", Form::Rates), ("amounts", Form::Amounts), ("gaps", Form::Gaps)];
            let found = forms.into_iter().find(|(name, _)| line.keyword(name));
            form = Some(found.ok_or_else(|| line.expected("`rates`, `amounts` or `gaps`"))?.1);
        } else if line.keyword("column") {
            recipe.column = Some(name_before(line, "a column's name or number", &OPTIONS)?.into());
        } else if line.keyword("unit") {
            let unit = read_unit(session, line)?;
            check(unit.value > 0.0, line, "the unit must be positive")?;
            if unit.dim == Dim::TIME { recipe.time_unit = Some(unit.value) } else { recipe.unit = Some(unit) }
        } else if line.keyword("bin") {
            // The file's times are seconds even where the model is bare numbers.
            let is_bare = model.has_units() == Some(false)
                && line.clone().expression().and_then(|expr| session.quantity_of(&expr))?.dim == Dim::NONE;
            let (bin, _) =
                session.read_number(line, "the bin", if is_bare { Dim::NONE } else { Dim::TIME })?;
            check(bin > 0.0, line, "the bin must be longer than zero")?;
            recipe.bin = Some(bin);
        } else if line.keyword("clusters") {
            let (count, _) = session.read_number(line, "the number of clusters", Dim::NONE)?;
            check(
                count >= 1.0 && count.fract() == 0.0,
                line,
                "the number of clusters must be a whole number, 1 or more",
            )?;
            check(count <= MOST_CLUSTERS, line, "the number of clusters is past the limit of 100")?;
            check(
                arriving != Arriving::Customers || count == 1.0,
                line,
                "a `batch-queue` has Poisson arrivals, so it takes no clusters",
            )?;
            clusters = count as usize;
        } else {
            return Err(line.expected("`as`, `column`, `unit`, `bin` or `clusters`"));
        }
    }
    let form = form.ok_or_else(|| {
        line.expected("`as rates`, `as amounts` or `as gaps`").with_help(
            "say whether a row is a rate, what arrived in an interval, or the time between two arrivals",
        )
    })?;
    if recipe.time_unit.is_some() && form != Form::Gaps {
        return Err(Error::new("only gaps have a time as their unit")
            .with_help("`bin T` gives the time between rows"));
    }
    Ok((Recipe { form, ..recipe }, clusters))
}

/// `MB/s`, or with a number, `1500 B`.
fn read_unit(session: &Session, line: &mut Scanner) -> Result<Quantity> {
    if let Some(unit) = line.unit() {
        return Ok(Quantity::new(unit.to_base(1.0), unit.dim));
    }
    let start = line.start();
    session.quantity_of(&line.expression()?).map_err(|error| match line.slice(line.since(start)) {
        name if name.starts_with(char::is_alphabetic) => {
            let error = Error::unknown("unit", name, crate::expr::Unit::names()).at(line.since(start));
            error.with_help("a unit is such as B, kB, MB/s, Mbps or /min, or has a number, as in 1500 B")
        }
        _ => error,
    })
}

fn summary(trace: &Trace) -> String {
    let (duration, step) = (Quantity::seconds(trace.duration()), Quantity::seconds(trace.step));
    let holes =
        if trace.holes() > 0 { format!(", with {}", counted(trace.holes(), "hole")) } else { String::new() };
    format!(
        "{} over {duration}, in steps of {step}{holes}. Read {}",
        counted(trace.rows, "row"),
        trace.reading
    )
}

fn fit_phases(
    session: &mut Session,
    file: &File,
    trace: &Trace,
    clusters: usize,
    is_new: bool,
    mut report: Report,
) -> Result<Report> {
    let (before, phases) = (session.model()?, Phases::fit(trace, clusters, &session.context)?);
    let rate = |value: f64| written(&before, value, Dim::DATA_RATE);
    let row = |from: usize| {
        let mut row: Vec<f64> =
            phases.generator.row(from).iter().map(|&rate| round_to(rate.max(0.0), 7)).collect();
        row[from] = round_to(-row.iter().sum::<f64>(), 9) + 0.0;
        Node::list(row.into_iter().map(Node::Number))
    };
    let mut edits = vec![
        ("arrivals.rates", Node::list(phases.rates.iter().map(|&value| rate(value)))),
        ("arrivals.generator", Node::list((0..phases.rates.len()).map(row))),
    ];
    let (data, fitted) = (trace.moments, phases.moments(trace.step));
    let mut placeholders = "";
    if is_new {
        // In proportion to the load, so that the model has an answer until the user gives real values.
        let service_rate = round_to(4.0 * data.mean, 1);
        let memory = written(&before, round_to(100.0 * service_rate * trace.step, 1), Dim::SIZE);
        edits.extend([
            ("service_rate", rate(service_rate)),
            ("gc_rate", rate(1000.0 * service_rate)),
            ("memory", memory),
        ]);
        placeholders =
            " The other parameters are placeholders: `set` service_rate, and `fit gc` gives the rest.";
    }
    let model = edited(session, &before, edits)?;
    session.state.current_mut()?.change_to(model.clone());
    session.state.current_mut()?.trace = Some(trace.to_replay().into());
    let (time, sort) = (model.shown(Sort::TIME), model.shown(Sort::DATA_RATE));
    session.state.keep_figure(trace.figure(&file.name(), Some(&phases), time.dim(), sort.dim()));

    let mut table = Table::new(["phase", "rate", "share of time", "mean stay"]);
    for (at, (&rate, &share)) in phases.rates.iter().zip(&phases.shares).enumerate() {
        table.push([
            (at + 1).into(),
            sort.value(rate),
            Value::Share(share),
            time.value(1.0 / phases.generator[(at, at)].abs()),
        ]);
    }
    let kept = if data.variance > 0.0 {
        format!(", which keep {} of the variance", percent(fitted.variance / data.variance, 3))
    } else {
        String::new()
    };
    report = compared(report, trace, data, fitted, sort);
    report.blocks.push(Block::Text(format!(
        "Set arrivals to {}{kept}.{placeholders}",
        counted(phases.rates.len(), "phase")
    )));
    report.blocks.extend((phases.rates.len() > 1).then_some(Block::Table(table)));
    report.warn(phases.warnings(trace, clusters));
    report.warn(overload_warning(
        session,
        &model,
        data.mean,
        "set service_rate and junk_ratio to suit these arrivals",
    )?);
    let parameters = serde_json::json!({
        "arrivals.rates": model.settings.get("arrivals.rates").numbers(),
        "arrivals.generator": model.settings.get("arrivals.generator").rows(),
    });
    Ok(report.with_data("parameters", parameters))
}

fn fit_poisson(session: &mut Session, file: &File, trace: &Trace, mut report: Report) -> Result<Report> {
    let (data, before) = (trace.moments, session.model()?);
    let model = edited(session, &before, vec![("arrival_rate", written(&before, data.mean, Dim::RATE))])?;
    session.state.current_mut()?.change_to(model.clone());
    let sort = model.shown(Sort::RATE);
    session.state.keep_figure(trace.figure(&file.name(), None, model.time_dim(), sort.dim()));
    let poisson = Moments {
        mean: data.mean,
        peak: f64::NAN,
        variance: data.mean / trace.step,
        autocorrelation: [0.0; 2],
    };
    let rate = sort.value(model.settings.get("arrival_rate").number());
    report = compared(report, trace, data, poisson, sort);
    report.blocks.push(Block::Text(format!("Set arrival_rate = {}.", rate.format(session.state.digits))));
    report
        .warn(trace.departure_from_poisson().map(|how| format!("the arrivals are far from Poisson: {how}")));
    report.warn(overload_warning(session, &model, data.mean, "raise batch_limit or shorten service_time")?);
    Ok(report.with_values("parameters", &[("arrival_rate".to_owned(), rate)]))
}

/// Adds data and model side by side. `sort` is that of a rate.
fn compared(mut report: Report, trace: &Trace, data: Moments, model: Moments, sort: Sort) -> Report {
    let known = |sort: Sort, number: f64| if number.is_nan() { Value::Missing } else { sort.value(number) };
    let mut table = Table::new(["arrival rate", "data", "model"]);
    let mut add = |label: String, cell: &dyn Fn(&Moments) -> Value| {
        table.push([label.into(), cell(&data), cell(&model)])
    };
    add("mean".into(), &|of| known(sort, of.mean));
    add("peak".into(), &|of| known(sort, of.peak));
    add("standard deviation".into(), &|of| known(sort, of.variance.sqrt()));
    add("variance / mean^2".into(), &|of| known(Sort::PLAIN, of.variance / (of.mean * of.mean)));
    for (at, lag) in LAGS.into_iter().enumerate() {
        let label = format!("autocorrelation at {}", Quantity::seconds(lag as f64 * trace.step));
        add(label, &|of| known(Sort::PLAIN, (of.autocorrelation[at] * 1e3).round() / 1e3));
    }
    report.blocks.push(Block::Table(table));
    let named = |prefix: &str, of: Moments| {
        [
            ("arrival_rate", of.mean),
            ("peak_rate", of.peak),
            ("variance", of.variance),
            ("autocorrelation", of.autocorrelation[0]),
        ]
        .map(|(name, number)| (format!("{prefix}{name}"), Value::from(number)))
    };
    report.with_values("measures", &[named("", data), named("model_", model)].concat())
}
