//! What a student types first.

use super::{assert_all_close, assert_close, bundled, column, open, value};

const MMC: &str = "
kind: ctmc
parameters: {arrival: 3, c: 4, N: 200}
variables: {n: 0 .. N}
transitions:
  - {when: n < N, rate: arrival, then: n = n + 1}
  - {when: n > 0, rate: 'min(n, c)', then: n = n - 1}
measures: {waits: n >= c, L: n}";

#[test]
fn a_number_of_servers_stays_whole_and_a_rate_does_not() {
    let found = |command: &str| open(MMC).ask(command).unwrap().to_json()["parameters"].clone();
    // Erlang's C formula gives 23.6% with five servers and 9.9% with six.
    assert_eq!(found("find c in 1 .. 20 where waits < 0.2")["c"], 6);
    assert_ne!(found("find arrival in 1 .. 3 where waits > 0.2")["arrival"].as_f64().unwrap().fract(), 0.0);
}

#[test]
fn a_variable_is_not_the_parameter_with_its_capital() {
    let mut session = open(MMC);
    assert!(session.ask("set n = 3").unwrap_err().message().contains("is a measure"));
    assert!(session.ask("set N = 10").unwrap().to_string().contains("N = 10"));
    assert!(!session.ask("show").unwrap().to_string().contains("n = 10"));
}

#[test]
fn a_condition_on_the_state_gives_its_probability() {
    let mut session = bundled("mm1k");
    assert_close(value(&mut session, "set room = 1; solve n == 0", "n == 0"), 4.0 / 7.0);
    assert_close(value(&mut session, "n == 1", "n == 1"), 3.0 / 7.0);
    assert_all_close(&column(&mut session, "sweep arrival = [1, 4] show n > 0.5", "n > 0.5"), &[0.2, 0.5]);
    assert!((value(&mut session, "simulate n == 0 for 1e5", "n == 0") - 4.0 / 7.0).abs() < 0.01);
}

#[test]
fn a_sweep_over_time_is_the_transient_curve() {
    let curve = column(&mut bundled("mm1k"), "set room = 1; sweep time = 0 .. 1 step 0.5 show n", "n");
    assert_all_close(&curve, &[0.0, 0.5, 1.0].map(|time: f64| 3.0 / 7.0 * (1.0 - (-7.0 * time).exp())));
    assert_eq!(column(&mut bundled("gamblers-ruin"), "sweep time = 0 .. 2", "time"), [0.0, 1.0, 2.0]);
    let error = bundled("gated-pair").ask("sweep time = 0 .. 2").unwrap_err();
    assert_eq!(error.kind(), queuelab::ErrorKind::Unsupported);
}

#[test]
fn one_probability_of_a_row_has_no_derivative() {
    let mut session = open("kind: dtmc\nmatrix: [[0.5, 0.5], [0.25, 0.75]]");
    assert!(session.ask("sensitivity probability.0").unwrap_err().message().contains("on its own"));
}
