//! A cell's round trip: from a front end through the sockets to a kernel, until its reply and outputs are back.

#[path = "../../tests/all/kernel/client.rs"]
mod client;

use client::Client;
use criterion::Criterion;

pub fn run(criterion: &mut Criterion) {
    let mut client = None;
    let mut execute = |code: &str| {
        let client = client.get_or_insert_with(|| {
            let mut client = Client::start();
            client.execute("use parser-stage");
            client
        });
        assert_eq!(client.execute(code).0["status"], "ok");
    };
    criterion.bench_function("kernel/solve cycle_time, from the cache", |bencher| {
        bencher.iter(|| execute("solve cycle_time"));
    });
    criterion.bench_function("kernel/solve cycle_time, after an edit", |bencher| {
        bencher.iter(|| execute("set memory += 1 kB; solve cycle_time"));
    });
}
