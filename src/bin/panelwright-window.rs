//! The window without a console. On Windows one executable cannot be both.

#![windows_subsystem = "windows"]

fn main() -> std::process::ExitCode {
    panelwright::main()
}
