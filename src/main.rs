//! The `queuelab` program.

fn main() -> std::process::ExitCode {
    queuelab::frontend::main()
}
