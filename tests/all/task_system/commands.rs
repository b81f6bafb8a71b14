//! The kind through its model files and commands.

use queuelab::{Report, Result, Session};

const GROUPS: &str = "[{serves: a}, {serves: [a, b], count: 2}]";

fn ask(processors: &str, commands: &str) -> Result<Report> {
    let mut session = Session::new();
    let system = "kind: task-system\nstates: [a, b]\ntasks: 5\ntransitions: [[0.6, 0.4], [0.7, 0.3]]";
    session.open("small", &format!("{system}\nprocessors: {processors}"))?;
    session.ask(commands)
}

#[test]
fn the_matrix_s_is_the_groups_written_out() {
    let measures = |processors| {
        let report = ask(processors, "simulate queue_length, queue_entry for 32000").unwrap();
        report.to_json()["measures"].clone()
    };
    let queued = ["queue_length.a", "queue_length.b"].map(|name| measures(GROUPS)[name].as_f64().unwrap());
    assert!(queued[0] + queued[1] >= 2.0, "five tasks have three processors");
    assert_eq!(measures("[[true, true], [TRUE, false], [1, 1]]"), measures(GROUPS));
}

#[test]
fn the_start_can_be_given_by_name_or_in_order() {
    let share = |initial: &str| {
        let edit = format!("set transitions = [[1, 0], [0, 1]], tasks = 3, initial = {initial}");
        ask(GROUPS, &format!("{edit}; simulate in_state.b for 320")).unwrap().measure("in_state.b")
    };
    assert_eq!(share("[1, 2]"), Some(2.0 / 3.0));
    assert_eq!(share("{b: 1, a: 2}"), Some(1.0 / 3.0));
}

/// With a processor for every task the routes alone settle the result, so any noise would show.
#[test]
fn whatif_gives_both_sides_the_same_random_numbers() {
    let commands = "whatif processors.1.count += 1, task_order = random show throughput.a";
    let json = ask("[{serves: [a, b], count: 5}]", commands).unwrap().to_json();
    assert!(json["baseline"]["throughput.a"].as_f64().unwrap() > 1.0);
    assert_eq!(json["measures"], json["baseline"]);
}

#[test]
fn the_distribution_of_a_queue_has_its_mean() {
    let json = ask(GROUPS, "dist queue_length.b").unwrap().to_json();
    let term = |row: &serde_json::Value| {
        row["queue_length.b"].as_f64().unwrap() * row["probability"].as_f64().unwrap()
    };
    let mean: f64 = json["rows"].as_array().unwrap().iter().map(term).sum();
    let solved = ask(GROUPS, "solve queue_length.b").unwrap().measure("queue_length.b").unwrap();
    assert!((mean / solved - 1.0).abs() < 0.01, "{mean} and {solved}");
}

#[test]
fn a_simulation_is_shown_as_the_reports_tables() {
    let text = ask(GROUPS, "simulate for 32000").unwrap().to_string();
    for part in ["total wait", "on_queue", "queue_entry", "utilisation", "The bottleneck is"] {
        assert!(text.contains(part), "{text}");
    }
}

#[test]
fn bad_systems_are_named() {
    for (edit, cause) in [
        ("transitions.2 = [0.7, 0.5]", "row 2 of transitions sums to 1.2"),
        ("transitions = [[1], [0.5, 0.5]]", "row 1 of transitions"),
        ("transitions.1 = [1.5, -0.5]", "negative"),
        ("processors.2.count = 0", "no processor serves the state `b`"),
        ("processors.2.serves = [a, c]", "unknown state `c`"),
        ("processors = [[true, true], [true]]", "processors.2 is a row of length 1"),
        ("queue_order = [b]", "leaves out the state `a`"),
        ("initial = [1, 1]", "initial places 2 tasks, but tasks is 5"),
        ("states = [a, A]", "used twice"),
        ("tasks = 2.5", "whole number"),
    ] {
        let error = ask(GROUPS, &format!("set {edit}")).unwrap_err();
        assert!(error.message().contains(cause), "{edit}: {}", error.message());
    }
}

#[test]
fn the_extended_chain_puts_the_tasks_where_the_simulation_does() {
    let solved = ask(GROUPS, "solve in_state, on_queue").unwrap();
    let json = ask(GROUPS, "chain; dist state").unwrap().to_json();
    let states =
        [("a", "in_state.a"), ("a_queue", "on_queue.a"), ("b", "in_state.b"), ("b_queue", "on_queue.b")];
    for (index, (state, measure)) in states.into_iter().enumerate() {
        let row = &json["rows"][index];
        assert_eq!(row["state"], state);
        assert!(
            (row["probability"].as_f64().unwrap() - solved.measure(measure).unwrap()).abs() < 2e-3,
            "{row}"
        );
    }
}
