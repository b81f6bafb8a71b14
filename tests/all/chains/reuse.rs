//! What an edit keeps, and that keeping it changes no answer.

use proptest::prelude::*;

use super::*;

/// Rates that can be zero, and a guard, a change and a range that read parameters.
const BATCHES: &str = "kind: ctmc
parameters: {arrival: 1, burst: 0, size: 2, room: 6, threshold: 0, service: 2}
variables:
  n: 0 .. room
transitions:
  - {when: n < room, rate: arrival, then: n += 1}
  - {when: n + size <= room, rate: burst, then: n += size}
  - {when: n > threshold, rate: service * n, then: n -= 1}";

#[test]
fn a_changed_rate_keeps_the_structure() {
    let mut session = bundled("tandem");
    let structures = |session: &mut Session| {
        let stats = session.ask("stats").unwrap().to_json();
        assert_eq!(stats["rows"][0]["stage"], "structure");
        stats["rows"][0]["computed"].as_u64().unwrap()
    };
    session.ask("solve customers").unwrap();
    let before = structures(&mut session);
    assert_eq!(session.ask("dist second").unwrap().work().factorizations, 0);
    assert_eq!(session.ask("set second_service = 3; solve").unwrap().work().factorizations, 1);
    assert_eq!(structures(&mut session), before);
    session.ask("set c = 6; solve").unwrap();
    assert!(structures(&mut session) > before);
}

#[test]
fn a_sensitivity_needs_no_new_factors() {
    let mut session = bundled("mm1k");
    session.ask("set room = 200; solve in_system").unwrap();
    let report = session.ask("sensitivity in_system to arrival").unwrap();
    assert_eq!(report.work().factorizations, 0);
    // With so much room the mean is λ/(μ − λ), whose derivative is μ/(μ − λ)².
    assert!((report.to_json()["rows"][0]["derivative"].as_f64().unwrap() - 4.0).abs() < 1e-6);
}

#[test]
fn a_rate_of_zero_is_no_transition() {
    let mut session = open(BATCHES);
    for (edits, states) in [("burst = 0", 7.0), ("arrival = 0", 1.0), ("burst = 1, service = 0", 4.0)] {
        assert_eq!(value(&mut session, &format!("set {edits}; solve states"), "states"), states);
    }
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn a_warm_answer_equals_a_cold_one(edits in prop::collection::vec((0..6usize, 0..4), 1..8)) {
        let (mut warm, mut so_far) = (open(BATCHES), String::new());
        for (parameter, value) in edits {
            let name = ["arrival", "burst", "size", "room", "threshold", "service"][parameter];
            let edit = format!("set {name} = {value}; ");
            so_far += &edit;
            let cold = column(&mut open(BATCHES), &format!("{so_far}dist n"), "probability");
            assert_all_close(&column(&mut warm, &format!("{edit}dist n"), "probability"), &cold);
        }
    }
}
