fn main() -> std::process::ExitCode {
    selvage::cli::main()
}
