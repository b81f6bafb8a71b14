//! How each measure of a `heap` model comes about, with the model's own numbers.

use super::clock::seconds;
use super::measures::HeapModel;
use super::motion::DIVERGENCE;
use super::{Outcome, Scheduler};
use crate::expr::{Dim, Quantity, grouped, percent};
use crate::report::{Block, Table, Value};

const SOURCE: &str = "Source: Robertz, Simulating a garbage collected heap in Matlab/TrueTime (2006).";
const CYCLES_SHOWN: usize = 5;

pub(super) fn explain(model: &HeapModel, measure: Option<&str>, outcome: &Outcome) -> Vec<Block> {
    let mut blocks = match measure.map(|name| name.split('.').next().unwrap_or(name)) {
        Some("gc_period_bound") => period_bound(model, outcome),
        Some("output_peak" | "control_cost") => control(),
        Some(name) if ["memory", "live", "floating"].iter().any(|word| name.contains(word)) => {
            memory(outcome)
        }
        Some(name) if name.contains("gc") => cycles(model, outcome),
        Some(_) => schedule(model),
        None => [schedule(model), cycles(model, outcome)].concat(),
    };
    blocks.push(Block::Text(format!(
        "Method: one run of {} from event to event, in whole nanoseconds and with no warm-up. It has no \
         sampling error unless the model draws random numbers; then try `simulate seed 2`. The heap is traced \
         again only after a change that may have cut an object off, which happened {} times.",
        Quantity::seconds(seconds(outcome.end)),
        grouped(outcome.traces as f64)
    )));
    blocks.push(Block::Text(SOURCE.into()));
    blocks
}

fn bytes(count: u64) -> Quantity {
    Quantity::bytes(count as f64)
}

fn schedule(model: &HeapModel) -> Vec<Block> {
    let rule = match model.system.scheduler {
        Scheduler::RateMonotonic => "whose task has the shortest period",
        Scheduler::DeadlineMonotonic => "whose task has the shortest deadline",
        Scheduler::Fixed => "whose task has the lowest priority number",
        Scheduler::Edf => "whose deadline comes first",
    };
    let mut table = Table::new(["task", "period", "deadline", "mean execution time", "load"]);
    let mut load = 0.0;
    for task in &model.system.tasks {
        let mean = task.execution_time.mean();
        let [period, deadline, time] =
            [task.period, task.deadline, mean].map(|time| Quantity::seconds(time).into());
        table.push([task.name.as_str().into(), period, deadline, time, Value::Share(mean / task.period)]);
        load += mean / task.period;
    }
    let text = format!(
        "The processor runs the released job {rule}, and preempts at once. A late job finishes, and later \
         ones queue behind it. The tasks ask for {} of the processor:",
        percent(load, 4)
    );
    vec![Block::Text(text), Block::Table(table)]
}

fn cycles(model: &HeapModel, outcome: &Outcome) -> Vec<Block> {
    let Some(collector) = &model.system.collector else {
        return vec![Block::Text("There is no collector, so nothing is ever freed.".into())];
    };
    let work = match model.work.as_str() {
        "mark-sweep" => "the costs of live_count, live_refs, dead_count and dead_bytes (equation 1)",
        "mark-compact" => "the costs of live_count, live_refs, live_bytes and dead_bytes (equation 2)",
        "copying" => "the costs of live_count, live_refs and live_bytes",
        formula => formula,
    };
    let rows = outcome.cycles().iter().take(CYCLES_SHOWN).map(|cycle| {
        let [release, end] = [cycle.release, cycle.end].map(|time| Quantity::seconds(time).into());
        let [live, dead, increments] = [cycle.census.live_count, cycle.census.dead_count, cycle.increments]
            .map(|n| Value::Count(n as f64));
        [release, end, live, dead, increments, bytes(cycle.freed_bytes).into()]
    });
    let increment = Quantity::seconds(collector.increment);
    vec![
        Block::Text(
            "A cycle ends with the first increment whose number exceeds the work for the heap as it is then:"
                .into(),
        ),
        Block::Code(format!("work = {work}\nprocessor time = increments * {increment}")),
        Block::Table(
            Table::new(["released", "swept", "live_count", "dead_count", "increments", "freed"])
                .with_rows(rows),
        ),
    ]
}

fn memory(outcome: &Outcome) -> Vec<Block> {
    vec![Block::Text(format!(
        "Memory comes back only when a cycle ends. Until then it is in use, whether it is live, dead, floating \
         by chance, or too late for the last sweep. An allocation that does not fit in the {} open to the tasks \
         ends the run. At most {} was in use, and at most {} was found live.",
        bytes(outcome.heap_size),
        bytes(outcome.memory_peak),
        bytes(outcome.live_peak())
    ))]
}

fn period_bound(model: &HeapModel, outcome: &Outcome) -> Vec<Block> {
    let tasks = || outcome.tasks.iter().zip(&model.system.tasks);
    let each = Quantity::bytes(tasks().map(|(run, _)| run.allocation as f64).sum());
    let rate =
        Quantity::new(tasks().map(|(run, task)| run.allocation as f64 / task.period).sum(), Dim::DATA_RATE);
    let (heap, live) = (bytes(outcome.heap_size), bytes(outcome.live_peak()));
    let bound = Quantity::seconds(outcome.period_bound);
    vec![
        Block::Text(
            "An object that dies just after one sweep is freed by the next, up to two periods later. So the heap H \
             must hold the live peak L and two periods of allocation, where each task allocates at most a every T:"
                .into(),
        ),
        Block::Code(format!("((H - L) / 2 - sum(a)) / sum(a / T) = (({heap} - {live}) / 2 - {each}) / {rate} = {bound}")),
        Block::Text("It holds if every cycle meets its deadline and `float_probability` is 0.".into()),
    ]
}

fn control() -> Vec<Block> {
    vec![
        Block::Text("A job samples y when it first gets the processor, and sets u when it ends. With period h:".into()),
        Block::Code(
            "D = td / (n h + td) * (D + n k (y_old - y))\nu = k (beta r - y) + I + D\nI = I + k h / ti * (r - y)".into(),
        ),
        Block::Text(format!(
            "Between events the plant and the integral of (r - y)^2 advance by matrix exponentials, with no step \
             error, and each turn of y is found by bisection. A plant diverges if |y| passes {DIVERGENCE} times \
             its reference."
        )),
    ]
}
