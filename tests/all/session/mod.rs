//! The commands, whatever the kind of model.

mod bad_input;
mod cache;
mod command_line;
mod every_command;
mod files;
mod fuzz;
mod what_if;

use queuelab::Session;

fn bundled_names() -> Vec<String> {
    let models = Session::new().ask("models").unwrap().to_json();
    models["rows"].as_array().unwrap().iter().map(|row| row["model"].as_str().unwrap().to_owned()).collect()
}
