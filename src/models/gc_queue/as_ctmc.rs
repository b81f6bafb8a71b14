//! The queue as a `ctmc` model of variables and rules.

use super::chain::Chain;
use crate::expr::{Dim, Quantity, shortest};

/// The rules of section 2.2, over the parameters that `text` writes before them.
const RULES: &str = "
variables:
  phase: 1 .. PHASES
  queue_level: 0 .. queue_levels - 1
  junk_level: 0 .. junk_levels
  collecting: 0 .. 1
initial: {phase: FIRST}
measures:
  memory_in_use: queue_level * memory / queue_levels
  memory_junk: junk_level * memory / junk_levels
  utilisation_gc: collecting == 1
transitions:
  # Service: the queue grows, shrinks, and leaves junk. Filling the memory starts a collection.
  - when: collecting == 0 and ARRIVAL > service_rate and queue_level < queue_levels - 1
    rate: (ARRIVAL - service_rate) * queue_levels / memory
    then: queue_level = queue_level + 1, collecting = queue_level + 1 + ratio * junk_level >= queue_levels
  - when: collecting == 0 and ARRIVAL < service_rate and queue_level > 0
    rate: (service_rate - ARRIVAL) * queue_levels / memory
    then: queue_level = queue_level - 1
  - when: collecting == 0
    rate: junk_ratio * if(queue_level > 0, service_rate, min(ARRIVAL, service_rate)) * junk_levels / memory
    then: junk_level = junk_level + 1, collecting = queue_level + ratio * (junk_level + 1) >= queue_levels
  # Collection: data waits, and the junk falls until there is none.
  - when: collecting == 1 and queue_level + 1 + ratio * (junk_level - 1) < queue_levels
    rate: ARRIVAL * queue_levels / memory
    then: queue_level = queue_level + 1
  - when: collecting == 1
    rate: gc_rate * junk_levels / memory
    then: junk_level = junk_level - 1, collecting = junk_level > 1
  # The phase of the arrivals changes in any state.
";

/// It starts from empty memory, in the commonest phase.
pub(super) fn text(chain: &Chain, has_units: bool) -> String {
    let (queue, phases) = (&chain.queue, chain.grid.phases);
    let written = |value: f64, dim: Dim| {
        if has_units { Quantity::new(value, dim).to_source(None) } else { shortest(value) }
    };
    let mut text = String::from(
        "kind: ctmc\ndescription: The whole Markov chain of a queue with garbage collection\nparameters:\n",
    );
    let values = [
        ("memory", queue.memory, Dim::SIZE),
        ("service_rate", queue.service_rate, Dim::DATA_RATE),
        ("gc_rate", queue.gc_rate, Dim::DATA_RATE),
        ("junk_ratio", queue.junk_ratio, Dim::NONE),
        ("junk_levels", queue.junk_levels as f64, Dim::NONE),
        ("queue_levels", queue.queue_levels as f64, Dim::NONE),
    ];
    text.extend(values.map(|(name, value, dim)| format!("  {name}: {}\n", written(value, dim))));
    text += "  ratio: queue_levels / junk_levels\n";
    text.extend(
        queue
            .arrival_rates
            .iter()
            .zip(1..)
            .map(|(&rate, phase)| format!("  rate_{phase}: {}\n", written(rate, Dim::DATA_RATE))),
    );

    let arrival: Vec<String> =
        (1..=phases).map(|phase| format!("(phase == {phase}) * rate_{phase}")).collect();
    let first = (0..phases).max_by(|&a, &b| chain.shares[a].total_cmp(&chain.shares[b])).unwrap_or(0) + 1;
    let rules = RULES.replace("PHASES", &phases.to_string()).replace("FIRST", &first.to_string());
    text += rules.replace("ARRIVAL", &format!("({})", arrival.join(" + "))).trim_start_matches('\n');
    for (at, &rate) in chain.switches.iter().enumerate().filter(|(_, rate)| **rate > 0.0) {
        let rate = shortest(rate) + if has_units { " /s" } else { "" };
        text += &format!(
            "  - {{when: phase == {}, rate: {rate}, then: phase = {}}}\n",
            at / phases + 1,
            at % phases + 1
        );
    }
    text
}
