//! What ten times the subscribers cost to import, from the file's bytes to the commit in SQLite.

use std::time::Instant;

use shdata::internal::{
    generate::templates,
    hss::{
        Engine,
        admin::import::{Batch, TableOptions, from_profiles, from_table},
    },
    store,
};

use crate::profiles::profile;

const SMALL: usize = 2000;
const ROUNDS: usize = 3;

type Write = fn(usize) -> String;
type Read = fn(&[u8]) -> Batch;

const INPUTS: [(&str, Write, Read); 2] = [("log", log, |bytes| from_profiles(bytes, None)), ("CSV", csv, read_csv)];

fn log(count: usize) -> String {
    (0..count).map(|user| format!("12:00:00 INFO got {}\n", profile(user, ""))).collect()
}

fn csv(count: usize) -> String {
    let rows = (0..count).map(|user| format!("00101{user:010},1555{user:07},{user:032x},{user:032x}\n"));
    format!("imsi,msisdn,ki,opc\n{}", rows.collect::<String>())
}

fn read_csv(bytes: &[u8]) -> Batch {
    let volte = templates().into_iter().find(|template| template.name == "volte").unwrap();
    from_table(&volte.text, bytes, TableOptions::default())
}

/// The best times of a first import into an empty database, and of a second one of the same file.
fn best_times(file: &str, read: Read, count: usize) -> [f64; 2] {
    let mut best = [f64::MAX; 2];
    for _ in 0..ROUNDS {
        let folder = tempfile::tempdir().unwrap();
        let database = store::open(folder.path().join("db").to_str()).unwrap();
        let mut engine = Engine::open(database, Box::new(|_| Ok(())), 0).unwrap();
        for time in &mut best {
            let start = Instant::now();
            let batch = read(file.as_bytes());
            let loaded = engine.run_import(0, false, |hss| hss.merge(batch.subscriptions)).unwrap().loaded;
            *time = time.min(start.elapsed().as_secs_f64());
            assert_eq!(loaded.added + loaded.unchanged, count);
        }
    }
    best
}

pub fn run() {
    println!("Time to import {} subscribers over time for {SMALL}, and the former in ms", SMALL * 10);
    println!("{:6}{:>16}{:>16}", "", "first import", "second import");
    for (name, write, read) in INPUTS {
        let [small, large] = [SMALL, SMALL * 10].map(|count| best_times(&write(count), read, count));
        let cell = |at: usize| format!("{:>8.1}{:>8}", large[at] / small[at], format!("({:.0})", large[at] * 1e3));
        println!("{name:6}{}{}", cell(0), cell(1));
    }
}
