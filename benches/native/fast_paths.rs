//! What each fast path saves on ordinary profiles.

use std::{hint::black_box, time::Instant};

use shdata::{Options, internal::testing::FastPath};

use crate::profiles;

const PROFILES: usize = 100;
const ROUNDS: usize = 500;

pub fn run() {
    let profiles = &profiles::ordinary()[..PROFILES];
    let mut settings: Vec<&[FastPath]> = vec![&[], &FastPath::ALL];
    settings.extend(FastPath::ALL.chunks(1));
    // The settings take turns, and the best of many short rounds is one that nothing interrupted.
    let mut best = vec![f64::MAX; settings.len()];
    for _ in 0..ROUNDS {
        for (turned_off, best) in settings.iter().zip(&mut best) {
            let start = Instant::now();
            FastPath::without(turned_off, || {
                for profile in profiles {
                    black_box(shdata::check(profile.as_bytes(), &Options::default()));
                }
            });
            *best = best.min(start.elapsed().as_secs_f64());
        }
    }
    println!("One profile, in memory: {:.1} µs", best[0] * 1e6 / PROFILES as f64);
    for (turned_off, time) in settings.iter().zip(&best).skip(1) {
        println!("{:+5.1} % without {turned_off:?}", (time / best[0] - 1.0) * 100.0);
    }
}
