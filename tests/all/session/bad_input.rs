//! Each error as the user sees it, and the stated limits.

use std::fs;

use queuelab::{Context, ErrorKind, Session};
use tempfile::tempdir;

use crate::support::{QUEUE, run, session_with};

fn errors(model: &str, commands: &str) -> String {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("model.yaml"), model).unwrap();
    let ran = run(folder.path(), &["model.yaml", "-c", commands], b"");
    assert_eq!(ran.code, 1, "{commands} on\n{model}");
    ran.errors
}

#[test]
fn in_a_model_file() {
    let slips = [
        ("memory", "memroy"),
        ("gc_rate", "memory"),
        ("gc_rate", "MEMORY"),
        ("100 MB", "100 s"),
        ("100 MB", "100"),
        ("100 MB", "100 Mb"),
        ("100 MB", "1,5 GB"),
        ("100 MB", "memory * 2"),
        ("[2 MB/s", "[-2 MB/s"),
        ("[2, -2]", "[2, -3]"),
        ("[2, -2]", "[2]"),
        ("[2, -2]", "[2, -2"),
        ("gc-queue", "gcqueue"),
        ("junk_ratio: 4\n", ""),
        ("junk_ratio: 4", "junk_ratio: 4\njunk_levels: 2.5"),
        ("  rates", "\trates"),
        (QUEUE, ""),
    ];
    insta::assert_snapshot!(
        slips.map(|(right, wrong)| errors(&QUEUE.replace(right, wrong), "solve")).join("\n")
    );
}

#[test]
fn in_a_command() {
    let commands = [
        "solv",
        "solve cycle_tim",
        "solve response_time_p100",
        "solve at -1 s",
        "set memory = 3 s",
        "set cycle_time = 3 s",
        "set junk_levels = 7",
        "memory + 1 s",
        "load missing.yaml",
        "undo",
        "whatif",
        "sweep memory = []",
        "sweep memory = 1 GB .. 1 MB",
        "sweep memory = 1 MB .. 1 GB step 0",
        "sweep memory = 1 MB .. 1 GB step 1 B",
        "find memory in 1 MB .. 2 MB where cycle_time > 1 h",
        "find memory in 1 MB .. 2 MB where cycle_time",
        "simulate for 10",
        "solve at 0 .. 10 s",
        "whatif memory += 50%",
        "to table.csv",
        "plot",
        "solve to table.txt",
        "solve to missing/table.csv",
    ];
    insta::assert_snapshot!(commands.map(|command| errors(QUEUE, command)).join("\n"));
}

#[test]
fn input_past_a_limit_is_refused_by_name() {
    let wide = |entry: &str| format!("[{}]", vec![entry; 3000].join(","));
    let models = [
        (format!("a: &a {}\nb: {}", wide("1"), wide("*a")), "5 million"),
        (format!("a: [{}]", "1,".repeat(5_000_001)), "5 million"),
        (format!("a: {}{}", "[".repeat(100), "]".repeat(100)), "64"),
        (QUEUE.replace("ratio: 4", &format!("ratio: {}4{}", "(".repeat(100), ")".repeat(100))), "64"),
        (format!("{QUEUE}junk_levels: 100000\nqueue_levels: 100000"), "1 GB"),
    ];
    for (model, value) in models {
        let error =
            Session::with_context(Context::with_memory_limit(1_000_000_000)).open("m", &model).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
        assert!(error.message().contains("limit") && error.message().contains(value), "{error}");
    }
    let folder = tempdir().unwrap();
    fs::File::create(folder.path().join("huge.yaml")).unwrap().set_len(65_000_000).unwrap();
    assert!(run(folder.path(), &["huge.yaml"], b"").errors.contains("limit of 64 MB"));
}

#[test]
fn edits_apply_whole_or_not_at_all() {
    let mut session = session_with(QUEUE);
    session.ask("set junk_levels = 7, queue_levels = 21").unwrap();
    session.ask("set memory = 1 GB, junk_levels = 8").unwrap_err();
    assert_eq!(session.ask("memory").unwrap().to_json()["value"], 1e8);
    assert_eq!(session.ask("undo; junk_levels").unwrap().to_json()["value"], 10.0);
}

#[test]
fn a_wrong_unit_is_blamed_on_the_parameter_and_not_on_its_user() {
    let error = Session::new().ask("use shuttle-bus; set round_trip = 3 MB").unwrap_err();
    assert_eq!(error.message(), "round_trip is a time, but 3 MB is a size");
}
