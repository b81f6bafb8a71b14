//! `sweep`.

use std::sync::Arc;

use crate::analysis::{Column, Sweep};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Scanner, counted};
use crate::report::{Report, Table, Value};
use crate::session::Session;
use crate::session::arguments::Selection;
use crate::session::state::Drawing;

/// How many different warnings a sweep passes on.
const MOST_WARNINGS: usize = 3;

pub(super) fn sweep(session: &mut Session, line: &mut Scanner) -> Result<Report> {
    let (model, start) = (session.model()?, line.start());
    let domains = line.separated(|line| session.read_domain(line, &model, true))?;
    let ranges = line.since(start);
    if domains.len() > 2 || domains.len() == 2 && domains[0].parameter.path == domains[1].parameter.path {
        return Err(Error::new("a sweep takes one parameter, or two different ones").at(ranges));
    }
    let query = match (Selection::shown(line)?, model.kind().map_measures) {
        (Selection::Usual, names @ [_, ..]) if domains.len() == 2 => {
            session.query(&model, names.iter().map(|name| Column::named(name)).collect())?
        }
        (selection, _) => session.select(&model, selection)?,
    };
    let sweep = Sweep::run(model, domains, query, &session.context);
    let sweep =
        sweep.map_err(|error| if error.kind() == ErrorKind::Limit { error.at(ranges) } else { error })?;
    let report = report(&sweep);
    session.state.drawing = Some(Drawing::Sweep(Arc::new(sweep)));
    Ok(report)
}

fn report(sweep: &Sweep) -> Report {
    let names = sweep.domains.iter().map(|domain| domain.parameter.name.clone());
    let has_failures = sweep.points.iter().flatten().any(Result::is_err);
    let mut table =
        Table::new(names.chain(sweep.query.labels()).chain(has_failures.then(|| "status".into())));
    // Each different warning's opening words, its first full text, and how many points have it.
    let mut warnings: Vec<(String, String, usize)> = Vec::new();
    for (index, point) in sweep.points.iter().enumerate() {
        let Some(point) = point else { continue };
        let setting = || {
            sweep
                .domains
                .iter()
                .zip(sweep.coordinates(index))
                .map(|(domain, at)| (domain, domain.entries()[at].1.clone()))
        };
        let (values, status, texts) = match point {
            Ok(point) => (point.values.clone(), "", point.warnings.iter().map(String::as_str).collect()),
            Err(error) => {
                (vec![Value::Missing; sweep.query.columns.len()], status(error), vec![error.message()])
            }
        };
        table.push(setting().map(|(_, value)| value).chain(values).chain([status.into()]));
        for text in texts {
            let opening: String = text.chars().filter(|c| c.is_alphabetic()).take(24).collect();
            if let Some((.., count)) = warnings.iter_mut().find(|(known, ..)| *known == opening) {
                *count += 1;
            } else if warnings.len() < MOST_WARNINGS {
                let place: Vec<_> = setting()
                    .map(|(domain, value)| format!("{} = {}", domain.parameter.name, value.format(4)))
                    .collect();
                warnings.push((opening, format!("{}\n{text}", place.join(", ")), 1));
            }
        }
    }
    let warning = |(_, text, count): (String, String, usize)| {
        let others =
            if count > 1 { format!(" and {}: ", counted(count - 1, "more point")) } else { ": ".into() };
        format!("at {}", text.replacen('\n', &others, 1))
    };
    let mut warnings: Vec<String> = warnings.into_iter().map(warning).collect();
    let (done, all) = (table.rows.len(), sweep.points.len());
    warnings.extend((done < all).then(|| format!("interrupted after {done} of {}", counted(all, "point"))));
    Report::rows(table).solved(&[counted(done, "point")], &warnings)
}

fn status(error: &Error) -> &'static str {
    match error.kind() {
        ErrorKind::Unstable => "unstable",
        ErrorKind::Limit => "past a limit",
        ErrorKind::Numerical => "not solved",
        _ => "invalid",
    }
}
