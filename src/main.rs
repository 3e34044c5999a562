fn main() -> std::process::ExitCode {
    shdata::internal::main()
}
