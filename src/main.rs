//! The `railproof` command.

fn main() -> std::process::ExitCode {
    railproof::main()
}
