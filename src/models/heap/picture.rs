//! Pictures of a run (the report's Figure 1) and of a heap (its Figure 2 and Table 2).

use super::clock::seconds;
use super::graph::NULL;
use super::{Heap, Outcome, PlantOutcome};
use crate::expr::{Dim, Quantity};
use crate::report::{Axis, Content, Edge, Figure, Lane, Mark, Panel, Series, Table, Value};

fn over_time(name: &str, dim: Dim, content: Content) -> Panel {
    Panel { x: Axis::linear("time", Dim::TIME), y: Axis::linear(name, dim), content }
}

impl Outcome {
    /// The schedule, the free memory, the collector's cycles and each plant, on one time axis.
    pub fn figure(&self) -> Figure {
        let lanes = self.tasks.iter().chain(&self.collector).map(|task| task.lane.clone()).collect();
        let mut panels = vec![over_time("schedule", Dim::NONE, Content::Schedule(lanes))];
        panels.extend((self.memory_peak > 0).then(|| self.memory_panel()));
        panels.extend((self.gc_cycles() > 0).then(|| self.cycles_panel()));
        panels.extend(self.plants.iter().map(plant_panel));
        panels.extend(self.close_up());
        Figure { title: format!("A run of {}", Quantity::seconds(seconds(self.end))), panels }
    }

    /// The start of the schedule on an axis of its own, where the whole has too many jobs to tell apart.
    fn close_up(&self) -> Option<Panel> {
        const JOBS_SHOWN: usize = 16;
        const JOBS_TOLD_APART: u64 = 60;
        /// With more, the record of the start may have been thinned.
        const JOBS_KEPT_WHOLE: u64 = 8000;
        let tasks = || self.tasks.iter().chain(&self.collector);
        let jobs = || tasks().map(|task| task.jobs + task.deadline_misses);
        if jobs().max()? <= JOBS_TOLD_APART || jobs().sum::<u64>() > JOBS_KEPT_WHOLE {
            return None;
        }
        let end = JOBS_SHOWN as f64 * seconds(self.end)
            / tasks().map(|task| task.jobs).max()?.max(JOBS_TOLD_APART) as f64;
        let cut = |spans: &[(f64, f64)]| {
            spans.iter().take_while(|span| span.0 < end).map(|span| (span.0, span.1.min(end))).collect()
        };
        let lane = |lane: &Lane| Lane {
            name: lane.name.clone(),
            running: cut(&lane.running),
            waiting: cut(&lane.waiting),
            alarms: lane.alarms.iter().copied().filter(|&time| time <= end).collect(),
        };
        let content = Content::Schedule(tasks().map(|task| lane(&task.lane)).collect());
        Some(Panel {
            x: Axis::linear("the first jobs, close up", Dim::TIME),
            ..over_time("start", Dim::NONE, content)
        })
    }

    fn memory_panel(&self) -> Panel {
        let free =
            self.used.points.iter().map(|&(time, used)| (time, self.heap_size as f64 - used)).collect();
        let mut series = vec![Series::new("free memory", Mark::Steps, free)];
        if let Some(exhaustion) = &self.exhaustion {
            series.push(Series::new(
                "out of memory",
                Mark::Dots,
                vec![(exhaustion.time, exhaustion.free as f64)],
            ));
        }
        over_time("free memory", Dim::SIZE, Content::Series(series))
    }

    fn cycles_panel(&self) -> Panel {
        let series =
            [("release to sweep", &self.cycles.response_times), ("processor time", &self.cycles.times)];
        let series = series.map(|(name, signal)| Series::new(name, Mark::Dots, signal.points.clone()));
        over_time("collection cycles", Dim::TIME, Content::Series(series.into()))
    }
}

fn plant_panel(plant: &PlantOutcome) -> Panel {
    let stretches = plant.reference.points.windows(2).filter(|pair| pair[1].0 > pair[0].0);
    let levels = stretches.flat_map(|pair| [pair[0], (pair[1].0, pair[0].1)]);
    // An output that has run away would flatten all that led up to it.
    let mut output = plant.output.points.clone();
    output.retain(|point| plant.diverged_at.is_none_or(|time| point.0 <= time));
    let name = if plant.diverged_at.is_some() { "output, until it diverges" } else { "output" };
    let series =
        vec![Series::new(name, Mark::Line, output), Series::new("reference", Mark::Dashed, levels.collect())];
    over_time(&plant.name, Dim::NONE, Content::Series(series))
}

impl Heap {
    /// A row for each slot, counted from 1: its size, its state, and the slots that its fields point to.
    pub fn table(&mut self) -> Table {
        self.mark();
        let rows = self.slots.iter().zip(0..).map(|(slot, index)| {
            let target =
                |&target: &u32| if target == NULL { "null".into() } else { (target + 1).to_string() };
            let fields = slot.fields.iter().map(target).collect::<Vec<String>>().join(", ");
            let size = if slot.is_free { Value::Missing } else { Quantity::bytes(slot.size as f64).into() };
            [Value::from(index as usize + 1), size, self.state_of(index).into(), fields.into()]
        });
        Table::new(["slot", "size", "state", "fields"]).with_rows(rows)
    }

    /// The object graph. An arrow is labelled with its field's number.
    pub fn diagram(&mut self) -> Figure {
        self.mark();
        let mut nodes = vec!["roots".to_owned()];
        let mut node_of = vec![0; self.slots.len()];
        for (index, slot) in self.slots.iter().enumerate().filter(|(_, slot)| !slot.is_free) {
            node_of[index] = nodes.len();
            let state = if self.marks.is_marked(index as u32) { "" } else { ", dead" };
            nodes.push(format!("#{}: {}{state}", index + 1, Quantity::bytes(slot.size as f64)));
        }
        let edge = |from: usize, to: u32, label: String| Edge { from, to: node_of[to as usize], label };
        let mut edges: Vec<Edge> = self.roots.iter().map(|&root| edge(0, root, String::new())).collect();
        for (slot, &from) in self.slots.iter().zip(&node_of) {
            let fields = slot.fields.iter().zip(1..).filter(|&(&target, _)| target != NULL);
            edges.extend(fields.map(|(&target, field)| edge(from, target, format!("{field}"))));
        }
        let panel =
            Panel { x: Axis::default(), y: Axis::default(), content: Content::Diagram { nodes, edges } };
        Figure { title: "The object graph".into(), panels: vec![panel] }
    }

    fn state_of(&self, slot: u32) -> &'static str {
        match () {
            _ if self.slots[slot as usize].is_free => "free",
            _ if self.roots.contains(&slot) => "live, a root",
            _ if self.marks.is_marked(slot) => "live",
            _ => "dead",
        }
    }
}
