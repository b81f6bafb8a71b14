//! Tasks that move between states at random and share processors: the {P, S, N} model (Maletz, 1983).
//!
//! ```
//! use queuelab::models::task_system::TaskSystem;
//! use queuelab::sim::Plan;
//!
//! let system = TaskSystem::new(["think", "disk"], [[0.5, 0.5], [0.2, 0.8]], 6)
//!     .processors("terminals", 6, ["think"])
//!     .processors("disks", 2, ["disk"]);
//! let statistics = system.simulate(&Plan::new().length(10_000.0))?;
//! assert_eq!(statistics.bottleneck(), Some("disk"));
//! # Ok::<(), queuelab::Error>(())
//! ```

mod extended;
mod kind;
mod layout;
mod machine;
mod rules;
mod statistics;

pub use extended::extended_matrix;
pub(super) use kind::KINDS;
pub use machine::{Machine, Place};
use rules::Rules;
pub use statistics::Statistics;

use crate::context::Context;
use crate::error::Result;
use crate::sim::{self, Plan};

/// A closed system in discrete time. Its values are checked when it is run.
#[derive(Clone, Debug, PartialEq)]
pub struct TaskSystem {
    states: Vec<String>,
    transitions: Vec<Vec<f64>>,
    tasks: usize,
    groups: Vec<Group>,
    queue_order: Option<Vec<String>>,
    overtaking: bool,
    random_task_order: bool,
    initial: Option<Vec<usize>>,
}

/// Processors that are all alike: equal rows of the report's matrix S.
#[derive(Clone, Debug, PartialEq)]
struct Group {
    name: String,
    count: usize,
    serves: Vec<String>,
}

fn strings(names: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    names.into_iter().map(Into::into).collect()
}

impl TaskSystem {
    /// N `tasks` that move between `states` by the rows of `transitions` (P), with no processors yet.
    pub fn new(
        states: impl IntoIterator<Item = impl Into<String>>,
        transitions: impl IntoIterator<Item = impl Into<Vec<f64>>>,
        tasks: usize,
    ) -> Self {
        TaskSystem {
            states: strings(states),
            transitions: transitions.into_iter().map(Into::into).collect(),
            tasks,
            groups: Vec::new(),
            queue_order: None,
            overtaking: false,
            random_task_order: false,
            initial: None,
        }
    }

    /// With a group of `count` processors, each of which can serve any of the states in `serves`.
    pub fn processors(
        mut self,
        name: impl Into<String>,
        count: usize,
        serves: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        self.groups.push(Group { name: name.into(), count, serves: strings(serves) });
        self
    }

    /// With the queues drained in this order at each step, and not in a random one.
    pub fn queue_order(self, states: impl IntoIterator<Item = impl Into<String>>) -> Self {
        TaskSystem { queue_order: Some(strings(states)), ..self }
    }

    /// Whether a moving task may take a free processor ahead of those who wait.
    pub fn overtaking(self, overtaking: bool) -> Self {
        TaskSystem { overtaking, ..self }
    }

    /// Whether tasks move in a new random order at each step, and not in the order of their numbers.
    pub fn random_task_order(self, random_task_order: bool) -> Self {
        TaskSystem { random_task_order, ..self }
    }

    /// With so many tasks in each state at the start. Otherwise they are dealt round the states.
    pub fn initial(self, tasks: impl Into<Vec<usize>>) -> Self {
        TaskSystem { initial: Some(tasks.into()), ..self }
    }

    /// One run, to be stepped by hand.
    pub fn start(&self, seed: u64) -> Result<Machine> {
        Ok(Machine::new(Rules::new(self)?.into(), sim::stream(seed, 0)))
    }

    /// The report's statistics, from independent runs. The plan's length is in steps.
    ///
    /// Under one seed each task takes the same route, whatever the processors and the policies. So
    /// the difference between two systems is not drowned in the noise of each.
    pub fn simulate(&self, plan: &Plan) -> Result<Statistics> {
        self.simulate_with(plan, &Context::new())
    }

    /// The same, reusing the runs that `context` holds.
    pub fn simulate_with(&self, plan: &Plan, context: &Context) -> Result<Statistics> {
        Statistics::collect(Rules::new(self)?.into(), plan, context)
    }
}
