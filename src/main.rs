fn main() -> std::process::ExitCode {
    // On a server with no desktop, Mesa prints a harmless "error:" about this while it lists adapters.
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: no other thread exists yet.
        unsafe { std::env::set_var("XDG_RUNTIME_DIR", "/nonexistent") };
    }
    regime_alm::cli::main()
}
