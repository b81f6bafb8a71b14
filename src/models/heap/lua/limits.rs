//! Limits on a script's instructions, time and memory, and the sandbox that makes them hold.

use std::time::{Duration, Instant};

use mlua::{Function, HookTriggers, Lua, VmState};

use super::{Handle, fault};
use crate::context::Context;
use crate::error::{Error, Result};

/// For one run of one script. The clock is a backstop, for loops around slow library calls.
const INSTRUCTION_LIMIT: u32 = 100_000_000;
const TIME_LIMIT: Duration = Duration::from_secs(10);
const INSTRUCTIONS_BETWEEN_CHECKS: u32 = 200;
/// For all the scripts together.
const MEMORY_LIMIT: usize = 256_000_000;
const LINES_PRINTED: usize = 20;

/// What is left to the script that is running.
pub(super) struct Budget {
    context: Context,
    instructions: u32,
    /// Most scripts end before their first check, and never read the clock.
    first_check: Option<Instant>,
}

impl Budget {
    pub fn new(context: Context) -> Self {
        Budget { context, instructions: 0, first_check: None }
    }

    pub fn renew(&mut self) {
        (self.instructions, self.first_check) = (0, None);
    }

    fn spend(&mut self, instructions: u32) -> Result<()> {
        self.context.check_interrupt()?;
        self.instructions = self.instructions.saturating_add(instructions);
        let limit = if self.instructions > INSTRUCTION_LIMIT {
            format!("{} million instructions", INSTRUCTION_LIMIT / 1_000_000)
        } else if self.first_check.get_or_insert_with(Instant::now).elapsed() > TIME_LIMIT {
            format!("{} s", TIME_LIMIT.as_secs())
        } else {
            return Ok(());
        };
        Err(Error::limit(format!("the script ran past the limit of {limit}"))
            .with_help("is this an endless loop? The kernel runs `job` again in each period"))
    }
}

/// Our own words for Lua's, if they say that it ran out of memory or stack.
pub(super) fn memory_error(message: &str) -> Option<Error> {
    if message.contains("stack overflow") {
        return Some(
            Error::limit("stack overflow: the script's calls nest past Lua's limit")
                .with_help("is this an endless recursion?"),
        );
    }
    message.contains("not enough memory").then(|| {
        Error::limit(format!(
            "the script's own tables and strings passed the memory limit of {} MB",
            MEMORY_LIMIT / 1_000_000
        ))
    })
}

/// Sets the limits and takes away what could get round them. Returns the function that runs a script.
pub(super) fn confine(lua: &Lua, shared: &Handle, seed: u64) -> mlua::Result<Function> {
    let host = lua.create_table()?;
    host.set("seed", seed as i64)?;
    host.set("memory_limit", MEMORY_LIMIT)?;
    let state = shared.clone();
    host.set(
        "refuse",
        lua.create_function(move |lua, why: String| {
            Err::<(), _>(fault::raise(lua, &state, Error::limit(why)))
        })?,
    )?;
    let state = shared.clone();
    host.set("check", lua.create_function(move |lua, ()| spend(lua, &state, 0))?)?;
    let state = shared.clone();
    host.set(
        "note_line",
        lua.create_function(move |lua, ()| {
            note_line(lua, &state);
            Ok(())
        })?,
    )?;
    let state = shared.clone();
    host.set(
        "print",
        lua.create_function(move |_, line: mlua::LuaString| {
            print(&state, &line.to_string_lossy());
            Ok(())
        })?,
    )?;
    let run = lua.load(include_str!("sandbox.lua")).set_name("=sandbox").call(host)?;

    let state = shared.clone();
    let triggers = HookTriggers::new().every_nth_instruction(INSTRUCTIONS_BETWEEN_CHECKS);
    lua.set_hook(triggers, move |lua, _| {
        spend(lua, &state, INSTRUCTIONS_BETWEEN_CHECKS).map(|()| VmState::Continue)
    })?;
    lua.set_memory_limit(MEMORY_LIMIT)?;
    Ok(run)
}

/// Fails once the script must stop, and from then on.
fn spend(lua: &Lua, shared: &Handle, instructions: u32) -> mlua::Result<()> {
    let result = {
        let mut shared = shared.borrow_mut();
        shared.fault.clone().map_or_else(|| shared.budget.spend(instructions), Err)
    };
    result.map_err(|error| fault::raise(lua, shared, error))
}

fn note_line(lua: &Lua, shared: &Handle) {
    let mut shared = shared.borrow_mut();
    if shared.fault.is_none() {
        shared.line = fault::running_line(lua);
    }
}

fn print(shared: &Handle, line: &str) {
    let printed = &mut shared.borrow_mut().printed;
    match printed.len() {
        ..LINES_PRINTED => printed.push(line.chars().take(200).collect()),
        LINES_PRINTED => printed.push("...".into()),
        _ => {}
    }
}
