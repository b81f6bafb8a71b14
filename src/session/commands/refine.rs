//! How an answer moves with its inputs: `sensitivity` and `converge`.

use super::solve::labelled_values;
use crate::analysis::{self, Convergence, Effect, Query};
use crate::error::{Error, Result};
use crate::expr::{Expr, Scanner};
use crate::models::{Instance, Parameter, Setting};
use crate::render::text::counted;
use crate::report::{Axis, Block, Figure, Mark, Panel, Report, Scale, Series, Table, Ticks, Value};
use crate::session::Session;
use crate::session::arguments::Selection;

/// The most parameters that one `sensitivity` takes.
const PARAMETER_LIMIT: usize = 1000;
/// The most bars in its plot.
const MOST_BARS: usize = 10;

pub(super) fn sensitivity(session: &mut Session, line: &mut Scanner) -> Result<Report> {
    let model = session.model()?;
    let query = session.query(&model, vec![line.column()?])?;
    let named = if line.keyword("to") { line.separated(|line| line.parameter(&model))? } else { Vec::new() };
    line.finish()?;
    let parameters = numbers_within(&model, &named)?;
    let (mut effects, mut failures) = (Vec::<(&str, Effect)>::new(), Vec::new());
    for (parameter, effect) in
        parameters.iter().zip(analysis::sensitivity(&model, &query, &parameters, &session.context)?)
    {
        match effect {
            Ok(effect) => effects.push((&parameter.name, effect)),
            Err(error) => {
                failures.push(error.reworded(|message| {
                    format!("{} cannot be changed on its own: {message}", parameter.name)
                }))
            }
        }
    }
    if effects.is_empty() {
        return Err(failures
            .into_iter()
            .next()
            .unwrap_or_else(|| Error::new("this model has no number to change")));
    }
    let size = |effect: &Effect| if effect.elasticity.is_nan() { 0.0 } else { effect.elasticity.abs() };
    effects.sort_by(|(_, a), (_, b)| size(b).total_cmp(&size(a)));

    let mut table = Table::new(["parameter", "derivative", "elasticity"]);
    effects.iter().for_each(|(name, effect)| {
        table.push([Value::from(*name), effect.derivative.into(), effect.elasticity.into()])
    });
    if effects.iter().any(|(_, effect)| !effect.remark.is_empty()) {
        table.add_column("note", effects.iter().map(|(_, effect)| effect.remark));
    }
    session
        .state
        .keep_figure(elasticity_bars(&query.columns[0].label, &effects[..effects.len().min(MOST_BARS)]));
    let others = if failures.len() > 1 {
        format!(" ({} parameters are left out)", failures.len())
    } else {
        String::new()
    };
    let warnings: Vec<String> = failures
        .iter()
        .take(usize::from(!named.is_empty()))
        .map(|error| format!("{}{others}", error.message()))
        .collect();
    let tied = (named.is_empty() && !failures.is_empty())
        .then(|| format!("{} cannot change alone", counted(failures.len(), "more parameter")));
    Ok(Report::rows(table).solved(tied.as_slice(), &warnings))
}

/// The numbers in the named parameters. With none named: every number that is not zero, part of a
/// grid, the diagonal of a generator, or a formula of other parameters.
fn numbers_within(model: &Instance, named: &[Parameter]) -> Result<Vec<Parameter>> {
    let is_within =
        |path: &str, outer: &str| path.strip_prefix(outer).is_some_and(|rest| rest.starts_with('.'));
    let is_free = |path: &str, number: f64| {
        let written = model.document.root.get(path).and_then(|node| Expr::parse(&node.to_inline()).ok());
        number != 0.0
            && written.is_none_or(|expr| expr.names().is_empty())
            && !path.starts_with("measures.")
            && !model.model.grid().contains(&path)
            && model.diagonal_beside(path).is_none_or(|(_, diagonal)| diagonal != path)
    };
    let mut parameters = Vec::new();
    for leaf in model.settings.leaves() {
        let Some(value) = leaf.setting.quantity().filter(|_| !matches!(leaf.setting, Setting::Flag(_)))
        else {
            continue;
        };
        let is_inside =
            named.is_empty() || named.iter().any(|parameter| is_within(&leaf.path, &parameter.path));
        if named.iter().any(|parameter| parameter.path == leaf.path)
            || is_inside && is_free(&leaf.path, value.value)
        {
            parameters.push(model.parameter(&leaf.path)?);
        }
        if parameters.len() > PARAMETER_LIMIT {
            return Err(
                Error::limit("this is past the limit of 1,000 parameters").with_help("name some after `to`")
            );
        }
    }
    let has_numbers = |outer: &&Parameter| {
        parameters.iter().any(|inner| inner.path == outer.path || is_within(&inner.path, &outer.path))
    };
    match named.iter().find(|parameter| !has_numbers(parameter)) {
        Some(parameter) => {
            Err(Error::new(format!("{} is not a number, so there is no derivative", parameter.name))
                .with_help("try `whatif` or `sweep`"))
        }
        None => Ok(parameters),
    }
}

fn elasticity_bars(measure: &str, effects: &[(&str, Effect)]) -> Figure {
    let x = Axis::new("parameter", Ticks::Names(effects.iter().map(|(name, _)| name.to_string()).collect()));
    let y = Axis { scale: Scale::Linear, ..Axis::new("elasticity", Ticks::default()) };
    let points =
        effects.iter().enumerate().map(|(index, (_, effect))| (index as f64, effect.elasticity)).collect();
    Figure {
        title: format!("What moves {measure}"),
        panels: vec![Panel::series(x, y, vec![Series::new("elasticity", Mark::Bars, points)])],
    }
}

pub(super) fn converge(session: &mut Session, line: &mut Scanner) -> Result<Report> {
    let model = session.model()?;
    let selection = Selection::read(line, &[])?;
    line.finish()?;
    let query = session.select(&model, selection)?;
    let found = analysis::converge(&model, &query, &session.context)?;
    let now = &found.grids[0].1;
    let limits: Vec<Value> =
        now.iter().zip(&found.limits).map(|(now, (limit, _))| now.with_number(*limit)).collect();

    let mut summary = Table::default();
    summary.add_column("measure", query.labels());
    summary.add_column("limit", limits.clone());
    summary.add_column(
        "give or take",
        now.iter()
            .zip(&found.limits)
            .map(|(now, (_, error))| now.with_number(crate::expr::round_to(*error, 2))),
    );
    summary.add_column("this grid", now.clone());
    summary.add_column(
        "its error",
        now.iter().zip(&limits).map(|(now, limit)| Value::Change(now.number() / limit.number() - 1.0)),
    );
    let mut grids = Table::new(model.model.grid().iter().map(|name| name.to_string()).chain(query.labels()));
    found.grids.iter().for_each(|(sizes, values)| {
        grids.push(sizes.iter().map(|&size| Value::Count(size)).chain(values.clone()))
    });

    let unsettled = query.labels().into_iter().zip(&limits).filter(|(_, limit)| limit.number().is_nan());
    let warnings: Vec<String> =
        unsettled.map(|(label, _)| format!("{label} does not settle as the grid is refined")).collect();
    session.state.keep_figure(approach(&model, &query, &found));
    let report = Report::of([Block::Table(summary), Block::Table(grids.clone())])
        .with_values("measures", &labelled_values(&query, limits));
    Ok(report
        .with_values("baseline", &labelled_values(&query, now.clone()))
        .with_data("rows", grids.to_json())
        .solved(&[], &warnings))
}

/// Each measure on each grid, closing in on its limit.
fn approach(model: &Instance, query: &Query, found: &Convergence) -> Figure {
    let x = Axis { scale: Scale::Log, ..Axis::new(model.model.grid()[0], Ticks::Whole) };
    let panel = |(column, label): (usize, String)| {
        let points: Vec<_> =
            found.grids.iter().map(|(sizes, values)| (sizes[0], values[column].number())).collect();
        let limit = Series::new(
            "limit",
            Mark::Dashed,
            points.iter().map(|&(size, _)| (size, found.limits[column].0)).collect(),
        );
        let y = Axis::new(&label, super::plot::ticks_of(&found.grids[0].1[column]));
        Panel::series(x.clone(), y, vec![Series::new(label, Mark::Line, points), limit])
    };
    Figure {
        title: "Refining the grid".into(),
        panels: query.labels().into_iter().enumerate().take(super::plot::MOST_PANELS).map(panel).collect(),
    }
}
