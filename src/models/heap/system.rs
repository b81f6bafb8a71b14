//! A whole system: the heap, the kernel's policy, the tasks and the plants.

use super::clock::{check_delay, check_interval};
use super::collector::Pacing;
use super::kernel::Kernel;
use super::{Collector, Outcome, Plant, Task};
use crate::context::Context;
use crate::error::{Error, Result};
use crate::expr::significant;

/// The most tasks, and the most plants.
const COUNT_LIMIT: usize = 1000;
/// The most jobs, cycles and changes of reference in one run.
const EVENT_LIMIT: f64 = 1e9;

/// Which of the released jobs runs. A tie goes to the task that was added first, and the collector is last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheduler {
    /// The one with the shortest period.
    #[default]
    RateMonotonic,
    /// The one with the shortest relative deadline.
    DeadlineMonotonic,
    /// The one with the lowest priority number.
    Fixed,
    /// The one whose deadline comes first, and of those the one released first.
    Edf,
}

/// Tasks that share one processor and one collected heap.
#[derive(Clone, Debug)]
pub struct System {
    pub(super) heap_size: u64,
    pub(super) duration: f64,
    pub(super) scheduler: Scheduler,
    pub(super) context_switch: f64,
    pub(super) collector: Option<Collector>,
    pub(super) tasks: Vec<Task>,
    pub(super) plants: Vec<Plant>,
    pub(super) parameters: Vec<(String, f64)>,
    pub(super) seed: u64,
}

impl System {
    /// A heap of `heap_size` bytes, to be run for `duration` seconds under rate-monotonic scheduling.
    pub fn new(heap_size: u64, duration: f64) -> Self {
        System {
            heap_size,
            duration,
            scheduler: Scheduler::default(),
            context_switch: 0.0,
            collector: None,
            tasks: Vec::new(),
            plants: Vec::new(),
            parameters: Vec::new(),
            seed: 1,
        }
    }

    /// Sets the policy.
    pub fn scheduler(self, scheduler: Scheduler) -> Self {
        System { scheduler, ..self }
    }

    /// The time lost whenever the processor passes to another task, or leaves idle.
    pub fn context_switch(self, seconds: f64) -> Self {
        System { context_switch: seconds, ..self }
    }

    /// Sets the collector. Without one, nothing is ever freed.
    pub fn collector(self, collector: Collector) -> Self {
        System { collector: Some(collector), ..self }
    }

    /// Adds a task.
    pub fn task(mut self, task: Task) -> Self {
        self.tasks.push(task);
        self
    }

    /// Adds a plant.
    pub fn plant(mut self, plant: Plant) -> Self {
        self.plants.push(plant);
        self
    }

    /// Gives the Lua scripts a global number.
    pub fn parameter(mut self, name: impl Into<String>, value: f64) -> Self {
        self.parameters.push((name.into(), value));
        self
    }

    /// Seeds execution times, floating garbage and Lua's `math.random`; 1 by default.
    pub fn seed(self, seed: u64) -> Self {
        System { seed, ..self }
    }

    /// Runs it once, to its end or until memory runs out.
    pub fn simulate(&self) -> Result<Outcome> {
        self.simulate_with(&Context::new())
    }

    /// The same, within the memory limit of `context`, which can also interrupt it.
    pub fn simulate_with(&self, context: &Context) -> Result<Outcome> {
        self.check()?;
        let mut outcome = self.run(context)?;
        outcome.add_warnings(self);
        Ok(outcome)
    }

    fn run(&self, context: &Context) -> Result<Outcome> {
        #[cfg(feature = "lua")]
        if let Some(scripts) = super::lua::Scripts::compile(self, context)? {
            let outcome = Kernel::new(self, context).run(|task, heap| match self.tasks[task].mutator {
                super::task::Mutator::Lua { .. } => scripts.start(task, heap).map(Some),
                _ => self.tasks[task].start(heap),
            })?;
            return Ok(scripts.annotate(outcome));
        }
        Kernel::new(self, context).run(|task, heap| self.tasks[task].start(heap))
    }

    /// The bytes that the mutators can fill.
    pub(super) fn usable_size(&self) -> u64 {
        let is_halved = self.collector.as_ref().is_some_and(|collector| collector.metric.halves_the_heap);
        if is_halved { self.heap_size / 2 } else { self.heap_size }
    }

    /// The longest safe period for the collector, given the bytes that a job of each task allocates.
    /// It is infinite if none does, and zero or less if no period is safe.
    pub(super) fn period_bound(&self, live_peak: u64, allocations: impl Iterator<Item = u64>) -> f64 {
        let (bytes, rate) = allocations.zip(&self.tasks).fold((0.0, 0.0), |(bytes, rate), (each, task)| {
            (bytes + each as f64, rate + each as f64 / task.period)
        });
        if rate > 0.0 {
            ((self.usable_size() - live_peak) as f64 / 2.0 - bytes) / rate
        } else {
            f64::INFINITY
        }
    }

    pub(super) fn plant_index(&self, name: &str) -> Option<usize> {
        let exact = self.plants.iter().position(|plant| plant.name == name);
        exact.or_else(|| self.plants.iter().position(|plant| plant.name.eq_ignore_ascii_case(name)))
    }

    pub(super) fn check(&self) -> Result<()> {
        if self.heap_size == 0 {
            return Err(Error::new("heap_size must be at least one byte").at_parameter("heap_size"));
        }
        if self.tasks.is_empty() {
            return Err(Error::new("there are no tasks").with_help("add at least one").at_parameter("tasks"));
        }
        check_interval("duration", self.duration)?;
        check_delay("context_switch", self.context_switch)?;
        check_names("tasks", &self.tasks.iter().map(|task| task.name.as_str()).collect::<Vec<_>>())?;
        check_names("plants", &self.plants.iter().map(|plant| plant.name.as_str()).collect::<Vec<_>>())?;
        self.collector.iter().try_for_each(Collector::check)?;
        self.tasks.iter().try_for_each(Task::check)?;
        self.plants.iter().try_for_each(Plant::check)?;
        self.check_priorities()?;
        self.check_loops()?;
        self.check_length()
    }

    fn check_priorities(&self) -> Result<()> {
        match self.tasks.iter().find(|task| task.priority.is_none_or(f64::is_nan)) {
            Some(task) if self.scheduler == Scheduler::Fixed => {
                Err(Error::new(format!("task {} needs a priority under the fixed scheduler", task.name))
                    .with_help("the lowest number runs first")
                    .at_parameter(task.path("priority")))
            }
            _ => Ok(()),
        }
    }

    fn check_loops(&self) -> Result<()> {
        let mut controllers = vec![None; self.plants.len()];
        for task in &self.tasks {
            let Some((name, _)) = &task.control else { continue };
            let blame = |error: Error| error.at_parameter(task.path("controls"));
            let names = self.plants.iter().map(|plant| &plant.name);
            let plant = self.plant_index(name).ok_or_else(|| blame(Error::unknown("plant", name, names)))?;
            if let Some(other) = controllers[plant].replace(&task.name) {
                let message =
                    format!("tasks {other} and {} both control {name}, which has one input", task.name);
                return Err(blame(Error::new(message)));
            }
        }
        Ok(())
    }

    fn check_length(&self) -> Result<()> {
        let cycles = match self.collector.as_ref().map(|collector| collector.pacing) {
            Some(Pacing::Period(period)) => 1.0 / period,
            _ => 0.0,
        };
        let jobs: f64 = self.tasks.iter().map(|task| 1.0 / task.period).sum();
        let switches: f64 = self.plants.iter().map(|plant| 2.0 * plant.frequency).sum();
        let events = (cycles + jobs + switches) * self.duration;
        if events > EVENT_LIMIT {
            let message =
                format!("the run has {} events, past the limit of a billion", significant(events, 3));
            return Err(Error::limit(message).with_help("shorten the duration").at_parameter("duration"));
        }
        Ok(())
    }
}

fn check_names(what: &str, names: &[&str]) -> Result<()> {
    if names.len() > COUNT_LIMIT {
        let message = format!("there are {} {what}, past the limit of {COUNT_LIMIT}", names.len());
        return Err(Error::limit(message).at_parameter(what));
    }
    match (1..names.len()).find(|&index| names[..index].contains(&names[index])) {
        Some(index) => Err(Error::new(format!("two {what} are named {}", names[index])).at_parameter(what)),
        None => Ok(()),
    }
}
