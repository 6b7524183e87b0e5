//! The command line, which also opens the window.

fn main() -> std::process::ExitCode {
    panelwright::main()
}
