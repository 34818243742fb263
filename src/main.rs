fn main() -> std::process::ExitCode {
    regime_alm::cli::main()
}
