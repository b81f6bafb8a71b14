use super::*;
use crate::error::ErrorKind;

fn value(text: &str) -> Quantity {
    text.parse().unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn failure(text: &str) -> String {
    text.parse::<Quantity>().unwrap_err().to_string()
}

#[test]
fn precedence_follows_mathematics() {
    let cases = [
        ("1 + 2 * 3", 7.0),
        ("-2^2", -4.0),
        ("2^3^2", 512.0),
        ("2^-1", 0.5),
        ("8 / 2 / 2", 2.0),
        ("not 1 > 2 and 3 >= 3", 1.0),
        ("if(1 == 2 OR false, 5, max(1, 2, 3))", 3.0),
        ("floor(2.5) + ceil(2.5) + abs(-1) + sqrt(4) + log(exp(1)) + mod(-1, 3)", 11.0),
        ("1e-3 + .5 + 50%", 1.001),
    ];
    for (text, expected) in cases {
        assert!((value(text).value - expected).abs() < 1e-15, "{text}");
    }
}

#[test]
fn units_bind_tighter_than_operators() {
    assert_eq!(value("100 MB / 2 s"), Quantity::new(5e7, Dim::DATA_RATE));
    assert_eq!(value("8Mbps"), value("1 MB/s"));
    assert_eq!(value("1 MB / s"), value("60 MB/min"));
    assert_eq!(value("1.5 /s"), value("1.5 Hz"));
    assert_eq!(value("1 KiB + 0"), Quantity::bytes(1024.0));
    assert_eq!(value("2 * min(1 min, 30 s)"), Quantity::seconds(60.0));
    assert_eq!(value("350 µs"), Quantity::seconds(350e-6));
}

#[test]
fn a_unit_name_elsewhere_is_a_name() {
    let scope = vec![("d".to_owned(), Quantity::plain(4.0))];
    let run = |text| Expr::parse(text).unwrap().evaluate(&scope).unwrap();
    assert_eq!(run("2 / d"), Quantity::plain(0.5));
    assert_eq!(run("d * 2 d"), Quantity::seconds(8.0 * 86400.0));
}

#[test]
fn errors_name_their_cause() {
    assert!(failure("1 MB + 1 s").contains("a size and a time"));
    assert!(failure("1 MB + 1").contains("unit"));
    assert!(failure("3 sec").contains("`s`"));
    assert!(failure("3 Mib").contains("MiB"));
    assert!(failure("sqr(4)").contains("sqrt"));
    assert!(failure("1,5").contains("decimal point"));
    assert!(failure("exp(1 s)").contains("plain number"));
}

#[test]
fn depth_is_limited_and_length_is_not() {
    for opener in ["(", "-", "not ", "2^", "abs("] {
        let error = (opener.repeat(100_000) + "1").parse::<Quantity>().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
    }
    assert_eq!(value(&("1+".repeat(100_000) + "1")).value, 100_001.0);
}

#[test]
fn output_is_readable() {
    assert_eq!(value("0.047941 s").to_string(), "47.94 ms");
    assert_eq!(value("999.99 kB").to_string(), "1 MB");
    assert_eq!(value("1 s / 1 GB").to_string(), "1e-9 s/B");
    assert_eq!(significant(25001.7, 4), "25002");
    assert_eq!(grouped(121_200.0), "121,200");
    assert_eq!(percent(0.053917, 4), "5.392%");
    assert_eq!(percent(0.9999996, 4), "99.99996%");
    assert_eq!(percent(5.7e-15, 4), "5.7e-15");
}

#[test]
fn source_text_reads_back() {
    for text in ["252 MB", "0.3", "1 s / 3 GB", "14.6 Mbps", "2 /h", "-1e-20 s"] {
        let (before, after) = (value(text), value(&value(text).to_source(None)));
        assert!(before.dim == after.dim && (after.value / before.value - 1.0).abs() < 1e-14, "{text}");
    }
}
