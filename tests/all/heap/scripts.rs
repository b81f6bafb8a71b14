//! Lua mutators: what they can do, and what they cannot get away with.

use queuelab::models::heap::{Collector, Metric, Outcome, System, Task};
use queuelab::{Context, ErrorKind, Result};

use super::MS;

fn system(init: &str, job: &str) -> System {
    System::new(100_000, 0.1)
        .parameter("elem_size", 40.0)
        .collector(Collector::new(Metric::new(|_| 1.0), MS).period(20.0 * MS))
        .task(Task::new("worker", 10.0 * MS, MS).scripts(init, job))
}

fn run(init: &str, job: &str) -> Result<Outcome> {
    system(init, job).simulate()
}

#[track_caller]
fn assert_fails(job: &str, cause: &str) {
    let error = run("kept = allocate(8, 2); push_root(kept); lost = allocate(8, 1)", job).unwrap_err();
    assert!(error.message().starts_with("task worker") && error.message().contains(cause), "{job}: {error}");
}

#[test]
fn the_linked_list_of_section_3_1_needs_no_change() {
    let init = "listhead = allocate(12,3); push_root(listhead);";
    let job = "tmp = allocate(elem_size,2); first = ptr(listhead,3);
        ptr_assign(tmp,1,first); ptr_assign(data.listhead,3,tmp);";
    assert_eq!(run(init, job).unwrap().live_peak(), 12 + 10 * 40);
}

#[test]
fn tasks_share_globals_and_each_has_its_own_data() {
    let pair = |init: &str, job: &str| {
        system(init, job).task(Task::new("twin", 10.0 * MS, MS).scripts(init, job)).simulate().unwrap()
    };
    let own = pair("data.n = 0", "data.n = data.n + 1; allocate(data.n)");
    assert_eq!((own.task("twin").unwrap().allocation(), own.warnings().len()), (10, 0));
    assert_eq!(pair("n = 0", "n = n + 1; allocate(n)").task("twin").unwrap().allocation(), 20);
    assert!(
        pair("head = allocate(1, 1); push_root(head)", "ptr(head, 1)").warnings()[0]
            .contains("both set `head`")
    );
}

#[test]
fn one_seed_gives_one_run() {
    let job = "local order = ''
        for name in pairs({b = 1, a = 1, d = 1, c = 1, e = 1}) do order = order .. name end
        assert(order:match('^abcde$'))
        allocate(math.random(1000))";
    let [first, again, other] =
        [1, 1, 2].map(|seed| system("", job).seed(seed).simulate().unwrap().memory_peak());
    assert!(first == again && first != other);
}

#[test]
fn mistakes_name_their_cause() {
    assert_fails("allocate(8, 0", "syntax error");
    assert_fails("ptr(kept, 3)", "no field 3");
    assert_fails("ptr_assign(kept, 0, nil)", "counted from 1");
    assert_fails("ptr(kept, 1.5)", "whole number");
    assert_fails("ptr(lost, 1)", "at 10 ms: ptr: this object has been collected");
    assert_fails("pop_root()", "root stack is empty");
    assert_fails("ptr(ptr(kept, 1), 1)", "got nil");
    assert_fails("push_root(7)", "expected an object");
    assert_fails("allocate(-1, 0)", "zero or more");
    assert_fails("allocate(0/0, 0)", "zero or more");
    assert_fails("error('my own')", "my own");
}

#[test]
fn scripts_reach_nothing_outside() {
    let names =
        "io, os, require, package, debug, coroutine, load, loadfile, dofile, string.dump, getmetatable";
    run(&format!("assert(next({{{names}}}) == nil)"), "").unwrap();
    assert_fails("\x1bLua", "binary chunk");
}

#[test]
fn running_out_of_memory_cannot_be_caught() {
    assert_eq!(
        run("", "while true do pcall(allocate, 1e30) end").unwrap().out_of_memory(),
        Some((0.0, "worker"))
    );
    run(
        "assert(not pcall(error, 'this can')); assert(select(2, xpcall(error, string.upper, 'x')) == 'X')",
        "",
    )
    .unwrap();
}

#[test]
fn an_endless_loop_is_stopped_under_any_handler() {
    let spin = "function() while true do end end";
    assert_fails(
        &format!("while true do xpcall(pcall, {spin}, table.sort, {{1, 2}}, {spin}) end"),
        "instructions",
    );
}

#[test]
fn library_calls_cannot_outlast_the_limits() {
    for job in [
        "string.rep('x', 1e10)",
        "while true do pcall(string.rep, '', math.maxinteger) end",
        "string.find(('a'):rep(100), ('a*'):rep(20) .. 'b')",
        "for _ in ('a'):rep(40):gmatch(('a?'):rep(40) .. ('a'):rep(40)) do end",
        "table.move({}, 1, 1 << 60, 2)",
        "setmetatable({}, {__gc = function() while true do end end})",
        "local text = 'x' while true do text = text .. text end",
        "local function deeper() return 1 + deeper() end deeper()",
        "allocate(1, 1e12)",
    ] {
        assert_fails(job, "limit");
    }
}

#[test]
fn a_plain_search_is_not_taken_for_a_pattern() {
    run("assert((('x'):rep(2000) .. 'a-b-c'):find('a-b-c', 1, true) == 2001)", "").unwrap();
}

#[test]
fn an_interrupt_stops_a_script() {
    let context = Context::new();
    let stopper = context.clone();
    // The first task asks for the stop, so the second meets it in the middle of its script.
    let first = Task::new("first", 1.0, MS).mutator(move |_| {
        stopper.interrupt();
        Ok(|_: &mut _| Ok(()))
    });
    let second =
        Task::new("second", 1.0, MS).scripts("while true do pcall(function() while true do end end) end", "");
    let error = System::new(1, 1.0).task(first).task(second).simulate_with(&context).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Interrupted);
}
