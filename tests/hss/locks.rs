//! What happens to requests while another process holds a lock.

use shdata::internal::hss::{LOCK_TIMEOUT, Memory, store::StoreError};

use crate::{
    harness::{Bench, result},
    notation::write,
    probe::Probe,
    stores::any::DATA,
};

fn bench(is_shared: bool) -> (Bench, Probe) {
    let mut probe = Probe::new(Box::new(Memory::default()));
    probe.is_shared = is_shared;
    (Bench::on(probe.boxed()), probe)
}

/// Sends the requests as one batch, and returns the answers so far, as the request's number and the result.
fn send(hss: &mut Bench, lines: &[&str]) -> Vec<String> {
    let batch: Vec<_> = lines.iter().map(|line| (0, hss.request(line))).collect();
    hss.engine.receive(&batch, hss.now);
    answers(hss)
}

fn answers(hss: &mut Bench) -> Vec<String> {
    hss.take().iter().map(|(_, answer)| format!("{} {}", answer.header.hop_by_hop, result(answer))).collect()
}

fn update(user: &str, sequence: u32) -> String {
    write(&format!("tas PUR sip:{user}@~"), "notes", sequence, DATA)
}

#[test]
fn a_waiting_writer_stalls_no_read_and_keeps_its_place() {
    let (mut hss, probe) = bench(false);
    probe.state.is_busy.set(true);
    assert_eq!(send(&mut hss, &[&update("alice", 5), "tas UDR sip:alice@~ 11"]), ["2 2001"]);
    hss.wait(100);
    probe.state.is_busy.set(false);
    assert_eq!(send(&mut hss, &[&update("alice", 6), "tas UDR sip:bob@~ 11"]), ["4 2001"]);
    assert!(hss.engine.next_due().is_some_and(|due| due < hss.now + 100));
    hss.wait(100);
    assert_eq!((answers(&mut hss), hss.engine.next_due()), (vec!["1 2001".into(), "3 2001".into()], None));
}

#[test]
fn a_locked_subscription_holds_back_only_its_own_changes() {
    let (mut hss, probe) = bench(true);
    probe.state.locked.replace("alice".into());
    let batch = [&update("alice", 5), "tas UDR sip:alice@~ 11", &update("bob", 0)];
    assert_eq!(send(&mut hss, &batch), ["3 2001", "2 2001"]);
    probe.state.locked.take();
    assert_eq!(send(&mut hss, &[&update("alice", 6), &update("bob", 1)]), ["5 2001"]);
    hss.wait(100);
    assert_eq!(answers(&mut hss), ["1 2001", "4 2001"]);
}

#[test]
fn a_lock_that_is_never_freed_fails_the_request_and_then_the_health_check() {
    let (mut hss, probe) = bench(false);
    probe.state.is_busy.set(true);
    assert!(send(&mut hss, &[&update("alice", 5)]).is_empty());
    assert_eq!(hss.engine.check_health(hss.now), Ok(()));
    hss.wait(LOCK_TIMEOUT - 100);
    assert!(answers(&mut hss).is_empty());
    hss.wait(100);
    assert_eq!(answers(&mut hss), ["1 5012"]);
    assert_eq!(hss.engine.check_health(hss.now), Err(StoreError::Busy));
    probe.state.is_busy.set(false);
    hss.wait(100);
    assert_eq!(hss.engine.check_health(hss.now), Ok(()));
    hss.check(&[(&update("alice", 5), "2001")]);
}

#[test]
fn a_full_disk_fails_the_health_check() {
    let (mut hss, probe) = bench(false);
    probe.fail(0..usize::MAX);
    assert_eq!(hss.engine.check_health(hss.now), Err(StoreError::failed("the disk is full")));
}

#[test]
fn a_node_whose_clock_is_behind_finds_the_remembered_answer() {
    let (mut first, probe) = bench(true);
    let mut second = Bench::open(probe.boxed());
    second.now -= 1999;
    let request = first.request(&update("alice", 5));
    let again = request.clone().with_flag(shdata::internal::diameter::flag::RETRANSMITTED);
    assert_eq!([first.send("tas", &request).1, second.send("tas", &again).1], ["2001"; 2]);
}
