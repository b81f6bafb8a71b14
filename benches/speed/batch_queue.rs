use criterion::Criterion;
use queuelab::models::batch_queue::{BatchQueue, Service};
use queuelab::models::prefetch::Prefetch;
use queuelab::sim::Plan;

const LAWS: [(&str, Service); 3] = [
    ("exponential", Service::Exponential),
    ("erlang(3)", Service::Erlang(3)),
    ("deterministic", Service::Deterministic),
];

/// Every batch size has its own time, which is the costliest case.
fn queue(limit: u32, load: f64, service: Service) -> BatchQueue {
    let time = |size: u32| 1.0 + 0.4 * f64::from(size);
    BatchQueue::gated(load * f64::from(limit) / time(limit), (1..=limit).map(time)).service(service)
}

pub fn run(criterion: &mut Criterion) {
    for (law, service) in LAWS {
        for limit in [32, 1000] {
            let queue = queue(limit, 0.9999, service);
            criterion.bench_function(&format!("batch-queue/means, K = {limit}, {law}"), |bencher| {
                bencher.iter(|| queue.solve().unwrap().response_time());
            });
        }
        let queue = queue(32, 0.9, service);
        criterion.bench_function(&format!("batch-queue/response_time_p99, K = 32, {law}"), |bencher| {
            bencher.iter(|| queue.solve().unwrap().response_time_percentile(0.99).unwrap());
        });
    }
    let pair = BatchQueue::gated(1.0, [1.0, 1.0]);
    criterion.bench_function("batch-queue/simulate a million customers", |bencher| {
        bencher.iter(|| pair.simulate(&Plan::new().length(1e6)).unwrap());
    });
    let client = Prefetch::new(200e-6, 30e-6).stream(150e-6).misses(350e-6, 5e-3);
    criterion.bench_function("prefetch/64 x 64 operating space", |bencher| {
        let points = || (1..=64).flat_map(|ahead| (1..=64).map(move |missed| client.blocks(ahead, missed)));
        bencher.iter(|| points().filter(|point| point.solve().unwrap().is_feasible()).count());
    });
}
