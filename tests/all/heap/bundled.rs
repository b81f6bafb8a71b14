//! The bundled models answer the questions that they are there for.

use queuelab::Session;
use serde_json::Value as Json;

use super::assert_near;

fn ask(commands: &str) -> Json {
    Session::new().ask(commands).unwrap().to_json()
}

fn column(result: &Json, name: &str) -> Vec<f64> {
    result["rows"].as_array().unwrap().iter().map(|row| row[name].as_f64().unwrap()).collect()
}

#[test]
fn the_smallest_heap_holds_the_list_and_one_period_of_garbage() {
    let found = ask("use linked-list; find heap_size in 10 kB .. 100 kB where not out_of_memory");
    // The head, 50 elements, and the 20 that a period cuts off.
    assert_near(found["parameters"]["heap_size"].as_f64().unwrap(), 12.0 + 70.0 * 400.0, 1e-4);
}

#[test]
fn moving_the_list_costs_more_than_sweeping_round_it() {
    let swept =
        ask("use linked-list; sweep collector.work = [mark-sweep, copying, mark-compact] show gc_time");
    assert!(column(&swept, "gc_time").is_sorted_by(|a, b| a < b));
}

#[test]
fn the_period_trades_memory_against_control() {
    let swept = ask(
        "use collected-servos; sweep collector.period = [25 ms, 40 ms, 60 ms, 200 ms] show memory_peak, control_cost.servo1",
    );
    assert!(column(&swept, "memory_peak").is_sorted_by(|a, b| a < b));
    assert!(column(&swept, "control_cost.servo1").is_sorted_by(|a, b| a > b));
}

#[test]
fn the_plot_ends_a_lost_output_and_shows_the_first_jobs_close_up() {
    let plot = Session::new().ask("use three-servos; plot").unwrap().to_string();
    assert!(plot.contains("until it diverges") && plot.contains("close up"), "{plot}");
}

#[test]
fn a_mistake_in_a_script_has_its_line_in_the_file() {
    let model = "kind: heap\nheap_size: 1 kB\nduration: 1 s\ntasks:\n  worker:\n    period: 10 ms\n    \
                 execution_time: 1 ms\n    job: |\n      local size = 8\n      alocate(size, 0)\n";
    let mut session = Session::new();
    session.open("mine", model).unwrap();
    let error = session.ask("simulate").unwrap_err().to_string();
    assert!(
        error.starts_with("mine:10:7: task worker") && error.contains("did you mean `allocate`"),
        "{error}"
    );
}
