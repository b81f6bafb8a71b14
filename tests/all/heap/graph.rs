//! Random mutators, against a plain copy of the graph that is searched afresh each time.

use std::collections::{HashMap, HashSet};

use proptest::prelude::*;
use queuelab::Result;
use queuelab::models::heap::{Collector, Heap, Metric, Object, Scheduler, System, Task, Tracing};

use super::{MS, seeded};

/// Indices wrap round whatever there is to choose from.
#[derive(Clone, Copy, Debug)]
enum Step {
    Allocate(u64, usize),
    Assign(usize, usize, Option<usize>),
    Push(usize),
    Pop,
    Mark,
    Sweep,
    Flip,
}

fn mutation() -> impl Strategy<Value = Step> {
    let index = || 0..1000_usize;
    prop_oneof![
        3 => (0..100_u64, 0..4_usize).prop_map(|(size, fields)| Step::Allocate(size, fields)),
        6 => (index(), index(), prop::option::weighted(0.85, index())).prop_map(|(a, b, c)| Step::Assign(a, b, c)),
        2 => index().prop_map(Step::Push),
        1 => Just(Step::Pop),
    ]
}

#[derive(Default)]
struct Shadow {
    /// In order of allocation, with their sizes and fields.
    objects: Vec<(Object, u64, Vec<Option<Object>>)>,
    roots: Vec<Object>,
    allocated: u64,
}

impl Shadow {
    fn mutate(&mut self, heap: &mut Heap, step: Step) -> Result<()> {
        self.objects.retain(|(object, ..)| !heap.is_collected(*object));
        let count = self.objects.len();
        match step {
            Step::Allocate(size, fields) => {
                self.objects.push((heap.allocate(size, fields)?, size, vec![None; fields]));
                self.allocated += size;
            }
            Step::Assign(owner, field, target) if count > 0 && !self.objects[owner % count].2.is_empty() => {
                let target = target.map(|target| self.objects[target % count].0);
                let (owner, _, fields) = &mut self.objects[owner % count];
                let field = field % fields.len();
                assert_eq!(heap.ptr(*owner, field + 1)?, fields[field]);
                fields[field] = target;
                heap.ptr_assign(*owner, field + 1, target)?;
            }
            Step::Push(root) if count > 0 => {
                self.roots.push(self.objects[root % count].0);
                heap.push_root(self.objects[root % count].0)?;
            }
            Step::Pop => assert_eq!(heap.pop_root().ok(), self.roots.pop()),
            _ => {}
        }
        Ok(())
    }

    fn reachable(&self) -> HashSet<Object> {
        let fields: HashMap<_, _> =
            self.objects.iter().map(|(object, _, fields)| (*object, fields)).collect();
        let (mut found, mut pending) = (HashSet::new(), self.roots.clone());
        while let Some(object) = pending.pop() {
            if found.insert(object) {
                pending.extend(fields[&object].iter().flatten());
            }
        }
        found
    }

    /// The count, bytes and references of the live objects, or of the dead.
    fn totals(&self, of_live: bool) -> [u64; 3] {
        let live = self.reachable();
        let chosen = self.objects.iter().filter(|(object, ..)| live.contains(object) == of_live);
        chosen.fold([0; 3], |[count, bytes, refs], (_, size, fields)| {
            [count + 1, bytes + size, refs + fields.iter().flatten().count() as u64]
        })
    }
}

fn replaying(steps: Vec<Step>, name: &str, period: f64) -> Task {
    Task::new(name, period, period / 5.0).mutator(move |_| {
        let (mut shadow, mut steps) = (Shadow::default(), steps.clone().into_iter().cycle());
        // The tasks share one root stack, so each pops only as many as it pushed.
        Ok(move |heap: &mut Heap| {
            steps.by_ref().take(5).try_for_each(|step| match step {
                Step::Pop => shadow.roots.pop().map_or(Ok(()), |_| heap.pop_root().map(drop)),
                other => shadow.mutate(heap, other),
            })
        })
    })
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn only_the_unreachable_is_freed_and_bytes_are_conserved(
        steps in prop::collection::vec(
            prop_oneof![24 => mutation(), 6 => Just(Step::Mark), 1 => Just(Step::Sweep), 1 => Just(Step::Flip)],
            0..300,
        ),
        float_probability in prop_oneof![Just(0.0), Just(0.5), Just(1.0)],
    ) {
        let mut heap = Heap::new(1_000_000).float_probability(float_probability, 7);
        let (mut shadow, mut swept, mut freed) = (Shadow::default(), 0, 0);
        for step in steps {
            shadow.mutate(&mut heap, step).unwrap();
            match step {
                Step::Mark => {
                    let census = heap.mark();
                    prop_assert_eq!([census.live_count, census.live_bytes, census.live_refs], shadow.totals(true));
                    let [dead_count, dead_bytes, _] = shadow.totals(false);
                    prop_assert_eq!((census.dead_count, census.dead_bytes), (dead_count, dead_bytes));
                }
                Step::Sweep => {
                    let live = shadow.reachable();
                    swept = heap.sweep();
                    prop_assert!(heap.floating_bytes() <= shadow.totals(false)[1]);
                    for (object, ..) in &shadow.objects {
                        prop_assert_eq!(heap.is_collected(*object), !live.contains(object));
                    }
                    prop_assert_eq!(heap.used(), shadow.totals(true)[1] + heap.floating_bytes() + swept);
                }
                Step::Flip => {
                    heap.flip();
                    freed += std::mem::take(&mut swept);
                }
                _ => {}
            }
            prop_assert_eq!(heap.used(), shadow.allocated - freed);
        }
    }

    #[test]
    fn results_equal_those_of_tracing_at_every_increment(
        scripts in [prop::collection::vec(mutation(), 1..60), prop::collection::vec(mutation(), 1..60)],
        (pacing, is_edf, is_delayed, floats) in (0..3, any::<bool>(), any::<bool>(), any::<bool>()),
        (increment, switch) in (10e-6..700e-6, prop_oneof![Just(0.0), Just(30e-6)]),
        heap_size in 2000..20_000_u64,
    ) {
        let metric = Metric::new(|heap| {
            (heap.live_count + heap.live_refs + heap.dead_count) as f64 / 3.0
                + (heap.live_bytes + heap.dead_bytes) as f64 / 500.0
        });
        let collector = Collector::new(metric, increment).float_probability(if floats { 0.3 } else { 0.0 });
        let collector = [collector.clone().period(17.0 * MS), collector.clone().trigger(0.2), collector][pacing as usize].clone();
        let collector = if is_delayed { collector.delayed_flip() } else { collector };
        let system = System::new(heap_size, 0.2)
            .scheduler(if is_edf { Scheduler::Edf } else { Scheduler::RateMonotonic })
            .context_switch(switch)
            .task(replaying(scripts[0].clone(), "fast", 3.0 * MS))
            .task(replaying(scripts[1].clone(), "slow", 20.0 * MS));
        let [lazy, eager] = [Tracing::WhenChanged, Tracing::EveryIncrement]
            .map(|tracing| system.clone().collector(collector.clone().tracing(tracing)).simulate().unwrap());
        prop_assert_eq!(lazy.cycles(), eager.cycles());
        prop_assert_eq!(lazy.warnings(), eager.warnings());
        prop_assert_eq!((lazy.live_peak(), lazy.gc_period_bound()), (eager.live_peak(), eager.gc_period_bound()));
        prop_assert_eq!(format!("{:?}", lazy.figure()), format!("{:?}", eager.figure()));
        prop_assert!(lazy.traces() <= eager.traces());
    }
}

#[test]
fn a_graph_that_only_grows_is_never_traced_again() {
    let grower = Task::new("grower", MS, 0.1 * MS).mutator(|heap| {
        let mut tail = heap.allocate(8, 1)?;
        heap.push_root(tail)?;
        Ok(move |heap: &mut Heap| {
            let next = heap.allocate(8, 1)?;
            heap.ptr_assign(std::mem::replace(&mut tail, next), 1, next)
        })
    });
    let collector = Collector::new(Metric::new(|heap| heap.live_count as f64), 1e-6).period(10.0 * MS);
    let outcome = System::new(100_000, 1.0).task(grower).collector(collector).simulate().unwrap();
    assert_eq!((outcome.live_peak(), outcome.gc_cycles(), outcome.traces()), (8008, 100, 0));
}

#[test]
fn a_reference_to_a_reused_slot_is_still_refused() {
    let mut heap = Heap::new(100);
    let old = heap.allocate(10, 1).unwrap();
    heap.sweep();
    heap.allocate(10, 1).unwrap();
    assert_eq!(heap.table().rows().len(), 1);
    assert!(heap.ptr(old, 1).unwrap_err().message().contains("collected"));
}
