//! Plain numbers as text.

/// `value` to `digits` significant digits, without trailing zeros.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    if value.is_nan() {
        return "undefined".into();
    }
    if value.is_infinite() {
        return if value > 0.0 { "infinite" } else { "minus infinite" }.into();
    }
    let rounded = round_to(value, digits);
    match rounded.abs() {
        0.0 => "0".into(),
        // Digits before the point are never thrown away.
        size if (1e3..1e9).contains(&size) && size >= 10f64.powi(digits as i32) => format!("{value:.0}"),
        1e-4..1e9 => format!("{rounded}"),
        _ => format!("{rounded:e}"),
    }
}

pub(crate) fn round_to(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits.clamp(1, 17) - 1).parse().unwrap_or(value)
}

/// The least of 1, 2 or 5 times a power of ten that reaches `least`.
pub(crate) fn round_step(least: f64) -> f64 {
    let power = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().find(|times| times * power >= least * (1.0 - 1e-9)).unwrap_or(10.0) * power
}

/// The shortest text that reads back as exactly `value`.
pub(crate) fn shortest(value: f64) -> String {
    if value == 0.0 || (1e-5..1e16).contains(&value.abs()) {
        format!("{}", value + 0.0)
    } else {
        format!("{value:e}")
    }
}

/// A whole number with commas between its thousands.
pub(crate) fn grouped(value: f64) -> String {
    if value.is_nan() || value.abs() >= 1e15 {
        return significant(value, 4);
    }
    let mut text = format!("{:.0}", value.abs());
    for at in (1..text.len()).rev().skip(2).step_by(3) {
        text.insert(at, ',');
    }
    if value <= -0.5 { format!("-{text}") } else { text }
}

/// A share as a percentage that is never rounded to 0% or 100%. A tiny one stays a plain number.
pub(crate) fn percent(share: f64, digits: usize) -> String {
    if !share.is_finite() || (share != 0.0 && share.abs() < 1e-6) {
        return significant(share, digits);
    }
    let most = (digits + 6).min(16);
    let mut texts = (digits.min(most)..=most).map(|digits| significant(100.0 * share, digits));
    let text = texts.find(|text| share >= 1.0 || text != "100");
    format!("{}%", text.unwrap_or_else(|| format!(">99.{}", "9".repeat(most - 2))))
}

/// "1 point", "2,000 points"
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count as f64), if count == 1 { "" } else { "s" })
}
