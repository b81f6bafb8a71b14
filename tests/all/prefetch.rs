//! The `prefetch` kind.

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
