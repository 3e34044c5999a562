//! What the HSS is measured against: a responder that does no work, and a database that commits each write alone.

use std::{
    io::{Read, Write},
    net::{Ipv4Addr, TcpListener},
    path::Path,
    time::Instant,
};

use shdata::internal::diameter::{
    Body, Code, Origin, TGPP,
    peer::{Event, Peer},
};

/// Answers each request of one connection with `user_data`. Gives its address.
pub fn canned_responder(user_data: &str) -> String {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let (address, body) = (listener.local_addr().unwrap(), Body::of((TGPP, 702), user_data));
    std::thread::spawn(move || {
        let origin = Origin { host: "hss.ims.example.org".into(), realm: "ims.example.org".into() };
        let (mut stream, mut peer) = (listener.accept().unwrap().0, Peer::accept(origin.clone(), address.ip(), 0));
        stream.set_nodelay(true).unwrap();
        let mut buffer = vec![0; 1 << 16];
        while let Ok(count @ 1..) = stream.read(&mut buffer) {
            peer.handle_bytes(&buffer[..count], 0, &|_| Ok(()));
            let answer = |event| match event {
                Event::Send(message) => message.bytes,
                Event::Received(request) => origin.answer(&request, Code::SUCCESS, &body).bytes,
                _ => Vec::new(),
            };
            stream.write_all(&std::iter::from_fn(|| peer.poll()).map(answer).collect::<Vec<_>>().concat()).unwrap();
        }
    });
    address.to_string()
}

/// Commits a second, each of one small row, as durable as the HSS's.
pub fn commit_rate(folder: &Path) -> f64 {
    const COMMITS: u32 = 5000;
    let database = rusqlite::Connection::open(folder.join("baseline.db")).unwrap();
    let setup = "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE t (key INTEGER PRIMARY KEY, value)";
    database.execute_batch(setup).unwrap();
    let (mut statement, start) = (database.prepare("REPLACE INTO t VALUES (?1, ?2)").unwrap(), Instant::now());
    (0..COMMITS).for_each(|turn| assert_eq!(statement.execute([turn % 1000, turn]), Ok(1)));
    f64::from(COMMITS) / start.elapsed().as_secs_f64()
}
