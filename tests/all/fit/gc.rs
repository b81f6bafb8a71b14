//! What `fit gc` does to the model.

use queuelab::Session;

use super::logs::{RECORDS, log};
use super::{MIB, ask, assert_fails, assert_measure, assert_near, assert_warns, fit};

fn parameters(session: &mut Session) -> serde_json::Value {
    session.ask("show").unwrap().to_json()["parameters"].clone()
}

#[test]
fn the_model_frees_pauses_and_allocates_as_the_log_did() {
    let mut session = Session::new();
    let mean = session.ask("use parser-stage; solve arrival_rate").unwrap().measure("arrival_rate").unwrap();
    let before = parameters(&mut session);
    let report = ask(&mut session, log(RECORDS[0]), "fit gc FILE").unwrap();
    let fitted = parameters(&mut session);
    assert_near(fitted["memory"].as_f64().unwrap(), 100.0 * MIB, 1e-7);
    assert_near(fitted["gc_rate"].as_f64().unwrap(), 100.0 * MIB / 0.02, 1e-7);
    assert_near(fitted["junk_ratio"].as_f64().unwrap(), 50.0 * MIB / mean, 1e-7);
    assert_eq!(fitted["arrivals"]["rates"].as_array().unwrap().len(), 1);
    assert_measure(&report, "model_cycle_time", 2.0, 1e-3);
    assert!(session.ask("plot").is_ok());
    session.ask("undo").unwrap();
    assert_eq!(parameters(&mut session), before);
}

#[test]
fn a_fit_predicts_the_recorded_cycle_at_four_times_the_young_generation() {
    for name in ["young", "parallel", "g1"] {
        let ask = |commands: String| Session::new().ask(&commands).unwrap();
        let predicted = ask(format!("fit gc examples/{name}-64m.log; whatif memory *= 4 show cycle_time"));
        let recorded = ask(format!("fit gc examples/{name}-256m.log"));
        assert_measure(&predicted, "cycle_time", recorded.measure("cycle_time").unwrap(), 0.02);
    }
}

#[test]
fn fitted_arrivals_are_kept() {
    let commands =
        "fit arrivals examples/traffic.csv as amounts clusters 3; fit gc FILE; show arrivals.rates";
    let report = fit(log(RECORDS[0]), commands).unwrap();
    assert_eq!(report.to_json()["parameters"]["arrivals.rates"].as_array().unwrap().len(), 3);
}

#[test]
fn a_jvm_that_is_mostly_paused_gets_a_grid_that_fits_it() {
    let report = fit(log(&RECORDS[0].replace("20.000ms", "1600.000ms")), "fit gc FILE").unwrap();
    assert_measure(&report, "model_cycle_time", 2.0, 0.02);
}

#[test]
fn a_growing_heap_is_named_as_what_the_model_misses() {
    let line = |n: usize| format!("[{n}s] GC({n}) Pause Young {}M->{}M(999M) 1ms\n", 20 * n + 80, 20 * n);
    assert_warns(&fit((0..20).map(line).collect::<String>(), "fit gc FILE").unwrap(), "grew by 20%");
}

#[test]
fn any_percentile_of_a_long_log_is_one_of_its_pauses() {
    let line = |n: usize| {
        format!("[{n}s] GC({n}) Pause Young 90M->9M(99M) {}ms\n", (n * 7919 % 20_000 + 1) as f64 / 100.0)
    };
    let report = fit((0..20_000).map(line).collect::<String>(), "fit gc FILE show pause_p12.5").unwrap();
    for (name, wanted) in
        [("pause_p12.5", 0.025), ("pause_p50", 0.1), ("pause_p99", 0.198), ("pause_max", 0.2)]
    {
        assert_measure(&report, name, wanted, 6.2e-5);
    }
}

#[test]
fn a_failed_fit_changes_nothing() {
    let mut session = Session::new();
    assert_fails(ask(&mut session, "hello", "fit gc FILE"), "not a GC log");
    assert_eq!(session.model_name(), None);
    assert_fails(ask(&mut session, log(RECORDS[0]), "use gated-pair; fit gc FILE"), "no collections to fit");
    assert_fails(session.ask("use parser-stage; fit gc nowhere.log"), "no such file");
    assert_fails(session.ask("undo"), "nothing to undo");
}
