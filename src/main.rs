// The system's allocator took a quarter of the time of a UDR.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    shdata::internal::main()
}
