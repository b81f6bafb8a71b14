use criterion::Criterion;
use queuelab::models::task_system::TaskSystem;
use queuelab::sim::Plan;

pub fn run(criterion: &mut Criterion) {
    let system =
        TaskSystem::new(["input", "cpu", "output"], [[0.3, 0.7, 0.0], [0.3, 0.2, 0.5], [0.6, 0.1, 0.3]], 24)
            .processors("input", 3, ["input"])
            .processors("cpu", 5, ["cpu"])
            .processors("output", 2, ["output"])
            .processors("shared", 3, ["input", "output"]);
    criterion.bench_function("task-system/a million steps", |bencher| {
        bencher.iter(|| system.simulate(&Plan::new().length(1e6)).unwrap());
    });
}
