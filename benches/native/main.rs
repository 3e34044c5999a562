//! Benchmarks of the binary against its peers. `scripts/bench` runs them; docs/performance.md has the figures.
#![allow(clippy::unwrap_used, clippy::panic)]

mod baselines;
mod captures;
mod checker;
mod diagnosing;
mod fast_paths;
mod hss;
mod importing;
#[path = "../../tests/support/packets.rs"]
#[allow(dead_code)]
mod packets;
mod profiles;
mod scaling;
mod services;

use std::{
    fs,
    path::Path,
    process::{Command, Stdio},
    time::Instant,
};

/// As in the binary.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const SHDATA: &str = env!("CARGO_BIN_EXE_shdata");

fn main() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("bench");
    fs::create_dir_all(&folder).unwrap();
    let arguments: Vec<String> = std::env::args().skip(1).filter(|it| it != "--bench").collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>().as_slice() {
        ["profiles"] => drop(profiles::write(&folder)),
        ["check"] => checker::run(&folder),
        ["services"] => services::run(&folder),
        ["fast-paths"] => fast_paths::run(),
        ["capture"] => captures::run(&folder),
        ["diagnose"] => diagnosing::run(&folder),
        ["scaling", only @ ..] => scaling::run(only),
        ["import"] => importing::run(),
        ["stores"] => hss::compare_stores(&folder, 1000, &[]),
        ["stores", users, others @ ..] => hss::compare_stores(&folder, users.parse().unwrap(), others),
        ["hss"] => hss::run(&folder, &[100_000, 1_000_000]),
        ["hss", sizes @ ..] => hss::run(&folder, &sizes.iter().map(|it| it.parse().unwrap()).collect::<Vec<_>>()),
        _ => eprintln!(
            "usage: scripts/bench [check | services | fast-paths | capture | diagnose | page | scaling | import | hss [SUBSCRIBERS...] | stores [SUBSCRIBERS [BINARY...]]]"
        ),
    }
}

/// The median time of each command, in seconds. They take turns, so that a busy moment falls on all alike.
fn race<const N: usize>(rounds: usize, mut commands: [Command; N]) -> [f64; N] {
    let mut times = [const { Vec::new() }; N];
    for _ in 0..rounds {
        for (command, times) in commands.iter_mut().zip(&mut times) {
            let start = Instant::now();
            let status = command.stdout(Stdio::null()).stderr(Stdio::null()).status().unwrap();
            times.push(start.elapsed().as_secs_f64());
            assert!(status.success(), "{:?} failed", command.get_program());
        }
    }
    times.map(|mut times| {
        times.sort_by(f64::total_cmp);
        times[rounds / 2]
    })
}

fn command(folder: &Path, words: &[&str]) -> Command {
    let mut command = Command::new(words[0]);
    command.current_dir(folder).args(&words[1..]);
    command
}
