fn main() -> std::process::ExitCode {
    eaves::run()
}
