//! What lazy tracing saves, and the kernel's own pace.

use criterion::Criterion;
use queuelab::models::heap::{Collector, Heap, Metric, Object, Pid, Plant, Scheduler, System, Task, Tracing};

const LIVE_OBJECTS: usize = 100_000;

/// A binary tree. Each job swaps the children of 100 nodes, which always forces a new trace.
fn rewiring() -> Task {
    Task::new("rewire", 10e-3, 1e-3).mutator(|heap| {
        let nodes: Vec<Object> = (0..LIVE_OBJECTS).map(|_| heap.allocate(32, 2)).collect::<Result<_, _>>()?;
        for child in 1..LIVE_OBJECTS {
            heap.ptr_assign(nodes[(child - 1) / 2], 2 - child % 2, nodes[child])?;
        }
        heap.push_root(nodes[0])?;
        let mut turn = 0;
        Ok(move |heap: &mut Heap| {
            for _ in 0..100 {
                turn = (turn + 7919) % (LIVE_OBJECTS / 2);
                let (left, right) = (heap.ptr(nodes[turn], 1)?, heap.ptr(nodes[turn], 2)?);
                heap.ptr_assign(nodes[turn], 1, right)?;
                heap.ptr_assign(nodes[turn], 2, left)?;
            }
            heap.allocate(1000, 0).map(drop)
        })
    })
}

pub fn run(criterion: &mut Criterion) {
    for (name, tracing) in
        [("when changed", Tracing::WhenChanged), ("at every increment", Tracing::EveryIncrement)]
    {
        let metric = Metric::new(|heap| (heap.live_count / 25 + heap.dead_count) as f64);
        let collector = Collector::new(metric, 10e-6).period(50e-3).tracing(tracing);
        let system = System::new(10_000_000, 50e-3).task(rewiring()).collector(collector);
        criterion.bench_function(&format!("heap/100,000 objects, traced {name}"), |bencher| {
            bencher.iter(|| assert_eq!(system.simulate().unwrap().gc_cycles(), 1))
        });
    }

    let pid = Pid::new(0.96).ti(0.12).td(0.049).beta(0.5);
    let servos = [("a", 6e-3), ("b", 5e-3), ("c", 4e-3)].into_iter().fold(
        System::new(1, 60.0),
        |system, (name, period)| {
            let servo = Plant::new(name, &[1000.0], &[1.0, 1.0, 0.0]).square(1.5, 1.0);
            system
                .plant(servo)
                .task(Task::new(name, period, 2e-3).controls(name, pid))
                .scheduler(Scheduler::Edf)
        },
    );
    criterion.bench_function("heap/three servos for a minute", |bencher| {
        bencher.iter(|| servos.simulate().unwrap())
    });
}
