//! The `prefetch` kind.

use queuelab::Session;
use queuelab::models::batch_queue::{BatchQueue, Service};
use queuelab::models::prefetch::{Constraint, Policy, Prefetch};

/// The bundled memory server, in microseconds.
fn client(prefetch_blocks: usize, demand_blocks: usize) -> Prefetch {
    Prefetch::new(200.0, 30.0).stream(150.0).misses(350.0, 5000.0).blocks(prefetch_blocks, demand_blocks)
}

#[test]
fn one_miss_a_request_is_an_md1_queue() {
    let client = client(2, 1).service(Service::Deterministic);
    let (solution, load) = (client.solve().unwrap(), 290.0 / 350.0);
    let wait = 290.0 * load / (2.0 * (1.0 - load));
    assert_eq!((client.fetch_time(), client.jitter_margin()), (290.0, 10.0));
    assert!((solution.disk_margin() - (5000.0 - 290.0 - wait)).abs() < 1e-9);
}

#[test]
fn apart_from_the_stream_the_misses_see_no_prefetching() {
    let client = client(40, 3).policy(Policy::Separate);
    let alone = BatchQueue::gated(1.0 / 350.0, [230.0, 260.0, 290.0]).solve().unwrap().waiting_time();
    assert_eq!(client.jitter_margin(), 40.0 * 150.0 - 1400.0);
    assert_eq!(client.solve().unwrap().disk_margin(), 5000.0 - 290.0 - alone);
}

#[test]
fn each_region_is_named_for_its_constraint() {
    let constraint = |ahead, missed| client(ahead, missed).solve().unwrap().constraint();
    assert_eq!(constraint(6, 4), None);
    assert_eq!(constraint(2, 4), Some(Constraint::Jitter));
    assert_eq!(constraint(100, 20), Some(Constraint::Disk));
    assert_eq!(constraint(10, 200), Some(Constraint::JitterAndDisk));
    assert_eq!(constraint(6, 1), Some(Constraint::Unstable));
}

#[test]
fn a_tie_is_not_feasible_whatever_the_rounding() {
    let client = Prefetch::new(0.1, 0.05).stream(0.1).misses(10.0, 10.0).blocks(3, 1);
    assert_eq!(client.jitter_margin(), 0.0);
    assert_eq!(client.solve().unwrap().constraint(), Some(Constraint::Jitter));
}

#[test]
fn the_plot_of_the_operating_space_names_each_constraint() {
    let mut session = Session::new();
    let sweep = "use memory-server; sweep prefetch_blocks = [2, 6, 100], demand_blocks = [1, 4, 20, 200]";
    let json = session.ask(sweep).unwrap().to_json();
    let plot = session.ask("plot").unwrap().to_string();
    for row in json["rows"].as_array().unwrap() {
        let [ahead, missed] =
            ["prefetch_blocks", "demand_blocks"].map(|key| row[key].as_f64().unwrap() as usize);
        let constraint = client(ahead, missed).solve().unwrap().constraint();
        assert_eq!(row["constraint"], constraint.map_or("feasible".into(), |broken| broken.to_string()));
    }
    for region in ["feasible", "jitter and disk", "unstable"] {
        assert!(plot.contains(region), "{plot}");
    }
}

#[test]
fn minimize_finds_the_best_feasible_pair() {
    let pairs = (1..=12).flat_map(|ahead| (1..=12).map(move |missed| (ahead, missed)));
    let solved = pairs.map(|(ahead, missed)| ([ahead, missed], client(ahead, missed).solve().unwrap()));
    let feasible = solved.filter(|(_, solution)| solution.is_feasible());
    let timed = feasible.map(|(pair, solution)| (pair, solution.misses().unwrap().response_time()));
    let (best, _) = timed.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap();

    let search =
        "minimize response_time over prefetch_blocks in 1 .. 12, demand_blocks in 1 .. 12 where feasible";
    let json = Session::new().ask(&format!("use memory-server; {search}")).unwrap().to_json();
    let found =
        ["prefetch_blocks", "demand_blocks"].map(|key| json["parameters"][key].as_f64().unwrap() as usize);
    assert_eq!(found, best);
}

#[test]
fn an_unstable_queue_of_misses_is_infeasible_and_cannot_be_simulated() {
    let mut session = Session::new();
    let json = session.ask("use memory-server; set demand_blocks = 1; solve").unwrap().to_json();
    assert_eq!(json["measures"]["feasible"], false);
    assert!(json["measures"]["waiting_time"].is_null());
    assert!(session.ask("simulate").unwrap_err().message().contains("unstable"));
}

#[test]
fn each_part_of_a_wide_table_names_both_parameters() {
    let sweep = "use memory-server; sweep prefetch_blocks = [2, 6], demand_blocks = [2, 4] show all";
    let text = Session::new().ask(sweep).unwrap().to_string();
    let headers: Vec<&str> = text.lines().filter(|line| line.starts_with("  prefetch_blocks")).collect();
    assert!(headers.len() > 1 && headers.iter().all(|header| header.contains("demand_blocks")), "{text}");
}
