//! The `hatchcal` command.

fn main() -> std::process::ExitCode {
    hatchcal::run(std::env::args_os()).into()
}
