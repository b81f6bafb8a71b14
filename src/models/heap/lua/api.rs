//! The report's five mutator operations, as Lua functions (appendix A.1).
//!
//! An object is an integer, so that it can be compared and be a table's key. Null is `nil`.

use mlua::{FromLuaMulti, IntoLuaMulti, Lua, Value};

use super::{Handle, fault, internal};
use crate::error::{Error, Result, excerpt};
use crate::expr::shortest;
use crate::models::heap::{Heap, Object};

pub(super) fn install(lua: &Lua, shared: &Handle) -> mlua::Result<()> {
    operation(lua, shared, "allocate", |heap, (size, fields): (Value, Value)| {
        let size = number(&size)
            .filter(|&size| size >= 0.0)
            .ok_or_else(|| wrong("the size", "zero or more bytes", &size))?;
        let fields = if fields.is_nil() { 0 } else { whole("the number of fields", &fields)? };
        heap.allocate(size.ceil() as u64, fields).map(handle)
    })?;
    operation(lua, shared, "ptr", |heap, (owner, field): (Value, Value)| {
        Ok(heap.ptr(object(&owner)?, whole("the field", &field)?)?.map(handle))
    })?;
    operation(lua, shared, "ptr_assign", |heap, (owner, field, target): (Value, Value, Value)| {
        // The report writes null as 0.
        let target =
            if matches!(target, Value::Nil | Value::Integer(0)) { None } else { Some(object(&target)?) };
        heap.ptr_assign(object(&owner)?, whole("the field", &field)?, target)
    })?;
    operation(lua, shared, "push_root", |heap, root: Value| heap.push_root(object(&root)?))?;
    operation(lua, shared, "pop_root", |heap, ()| heap.pop_root().map(handle))
}

/// Makes one of the model's parameters a global. A whole number becomes an integer.
pub(super) fn define(lua: &Lua, name: &str, number: f64) -> Result<()> {
    let globals = lua.globals();
    if matches!(globals.get(name).map_err(internal)?, Value::Function(_) | Value::Table(_)) {
        return Err(Error::new(format!("the parameter `{name}` would hide a name that scripts need"))
            .with_help("rename it"));
    }
    let is_whole =
        (number - number.round()).abs() <= 4.0 * f64::EPSILON * number.abs() && number.abs() < 9e15;
    globals
        .set(name, if is_whole { Value::Integer(number.round() as i64) } else { Value::Number(number) })
        .map_err(internal)
}

fn operation<A: FromLuaMulti, R: IntoLuaMulti>(
    lua: &Lua,
    shared: &Handle,
    name: &'static str,
    body: impl Fn(&mut Heap, A) -> Result<R> + 'static,
) -> mlua::Result<()> {
    let shared = shared.clone();
    let function = lua.create_function(move |lua, arguments: A| {
        let result = body(&mut shared.borrow_mut().heap, arguments);
        result.map_err(|error| fault::raise(lua, &shared, error.prefixed(name)))
    })?;
    lua.globals().set(name, function)
}

fn handle(object: Object) -> i64 {
    i64::from(object.generation) << 32 | i64::from(object.slot)
}

fn object(value: &Value) -> Result<Object> {
    match *value {
        Value::Integer(handle) if handle >> 32 > 0 => {
            Ok(Object { slot: handle as u32, generation: (handle >> 32) as u32 })
        }
        Value::Nil => Err(Error::new("expected an object, but got nil")
            .with_help("a variable that was never set is nil, and so is an empty field")),
        _ => Err(Error::new(format!("expected an object, but got {}", describe(value)))),
    }
}

fn number(value: &Value) -> Option<f64> {
    value.as_number().or(value.as_integer().map(|integer| integer as f64))
}

fn whole(what: &str, value: &Value) -> Result<usize> {
    let whole = number(value).filter(|&number| number >= 0.0 && number.fract() == 0.0);
    whole
        .map(|number| number as usize)
        .ok_or_else(|| wrong(what, "a whole number that is not negative", value))
}

fn wrong(what: &str, wanted: &str, value: &Value) -> Error {
    let error = Error::new(format!("{what} must be {wanted}, but is {}", describe(value)));
    if value.is_nil() {
        error.with_help("a variable that was never set is nil: is its name misspelt?")
    } else {
        error
    }
}

fn describe(value: &Value) -> String {
    match (value, number(value)) {
        (_, Some(number)) => shortest(number),
        (Value::Nil, _) => "nil".into(),
        (Value::String(text), _) => format!("the text \"{}\"", excerpt(&text.to_string_lossy())),
        _ => format!("a {}", value.type_name()),
    }
}
