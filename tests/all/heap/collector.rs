//! Cycles worked by hand: 5 kB stay live, and 1 kB of garbage comes every 10 ms in a job of 2 ms.

use proptest::prelude::*;
use queuelab::models::heap::{Collector, Costs, Heap, Metric, Outcome, System, Task};

use super::{MS, assert_near, seeded};

fn collector() -> Collector {
    Collector::new(Metric::new(|heap| 50.0 + 2.0 * heap.dead_count as f64), 0.1 * MS)
}

fn run(heap_size: u64, duration: f64, collector: Collector) -> Outcome {
    let worker = Task::new("worker", 10.0 * MS, 2.0 * MS).mutator(|heap| {
        let cache = heap.allocate(5000, 1)?;
        heap.push_root(cache)?;
        Ok(|heap: &mut Heap| heap.allocate(1000, 0).map(drop))
    });
    System::new(heap_size, duration).task(worker).collector(collector).simulate().unwrap()
}

#[test]
fn a_cycle_ends_when_progress_exceeds_the_work() {
    let outcome = run(100_000, 1.0, collector().period(0.1));
    let increments: Vec<u64> = outcome.cycles().iter().map(|cycle| cycle.increments).collect();
    assert_eq!(increments, [53, 71, 71, 71, 71, 71, 71, 71, 71, 71]);
    assert_near(outcome.gc_response_time(), (2.0 + 6.92) * MS, 1e-12);
    assert_near(outcome.gc_period_bound(), (95_000.0 / 2.0 - 1000.0) / 100_000.0, 1e-12);
    assert_eq!((outcome.memory_peak(), outcome.floating_bytes()), (15_000, 0.0));
    assert_eq!(outcome.floating_bytes_late(), 9000.0 * 9.0 / 10.0);
}

#[test]
fn running_out_of_memory_is_a_result_with_its_time_and_task() {
    assert_eq!(run(15_000, 1.0, collector().period(0.1)).out_of_memory(), None);
    assert_eq!(run(14_999, 1.0, collector().period(0.1)).out_of_memory(), Some((0.1, "worker")));
    assert_eq!(run(4999, 1.0, collector().period(0.1)).out_of_memory(), Some((0.0, "worker")));
}

#[test]
fn floating_garbage_and_a_delayed_flip_hold_memory_longer() {
    let floating = run(100_000, 1.0, collector().period(0.1).float_probability(1.0));
    assert_eq!((floating.memory_peak(), floating.floating_bytes()), (25_000, 9100.0));
    assert_near(floating.gc_time(), 6.92 * MS, 1e-12);
    assert_eq!(run(100_000, 1.0, collector().period(0.1).delayed_flip()).memory_peak(), 24_000);
}

#[test]
fn a_trigger_starts_a_cycle_at_its_share_of_the_heap() {
    let outcome = run(20_000, 1.0, collector().trigger(0.7));
    assert_eq!((outcome.cycles()[0].release, outcome.cycles()[1].release), (0.08, 0.17));
    assert_eq!((outcome.memory_peak(), outcome.gc_cycles()), (14_000, 11));
}

#[test]
fn each_algorithm_pays_for_its_own_terms() {
    let mut heap = Heap::new(10_000);
    let root = heap.allocate(100, 3).unwrap();
    heap.push_root(root).unwrap();
    heap.ptr_assign(root, 2, root).unwrap();
    heap.allocate(4000, 0).unwrap();
    let metrics =
        [Metric::mark_sweep, Metric::mark_compact, Metric::copying].map(|metric| metric(Costs::default()));
    assert_eq!(metrics.each_ref().map(|metric| metric.work(&heap.mark())), [6.0, 6.5, 2.5]);
    let copying = |size| {
        run(size, 1.0, Collector::new(metrics[2].clone(), 0.1 * MS).period(0.1)).out_of_memory().is_some()
    };
    assert!(copying(29_999) && !copying(30_000));
}

#[test]
fn a_cycle_that_never_ends_is_a_warning() {
    let outcome = run(1_000_000, 1.0, Collector::new(Metric::new(|_| f64::INFINITY), 1e-9).period(0.1));
    assert_eq!((outcome.gc_cycles(), outcome.task("worker").unwrap().jobs()), (0, 100));
    assert!(outcome.warnings()[0].contains("never finished a cycle"));
}

proptest! {
    #![proptest_config(seeded(50))]

    #[test]
    fn the_period_bound_is_safe_and_an_adaptive_collector_keeps_to_it(heap_size in 11_000..200_000_u64) {
        let adaptive = run(heap_size, 10.0, collector().delayed_flip());
        let bound = adaptive.gc_period_bound();
        assert_near(adaptive.cycles()[2].release, 2.0 * bound, 1e-7);
        prop_assert_eq!(adaptive.out_of_memory(), None);
        let outcome = run(heap_size, 10.0, collector().delayed_flip().period(bound));
        prop_assert_eq!(outcome.out_of_memory(), None);
        let too_long = bound + 30.0 * MS;
        prop_assert!(run(heap_size, 10.0, collector().delayed_flip().period(too_long)).out_of_memory().is_some());
    }
}
