"""Nothing that was acknowledged is lost, on SQLite."""

import resource
import sqlite3
from contextlib import closing

import pytest

from messages import PORTAL, RTR, SCSCF, mar, pur, sar, snr, udr
from processes import wait_for
from writer import Writer, race


@pytest.fixture
def database(tmp_path):
    return tmp_path / "hss.db"


def assert_intact(database):
    with closing(sqlite3.connect(database)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


@pytest.mark.provokes("refused-request", "retransmitted-request", "sequence-number-mismatch")
def test_sigkill_loses_no_update_or_notification_and_repeats_no_sqn(serve, database):
    hss, writer = serve("--db", database), Writer()
    hss.peer().succeed(snr())
    hss.kill()
    for _ in range(40):
        hss = serve("--db", database)
        writer.write_until(hss, hss.kill)
    hss = serve("--db", database)
    tas, last = hss.peer(), writer.stored(hss.peer(PORTAL))
    assert [tas.push().sequence for _ in range(5, last + 1)] == list(range(5, last + 1))
    wait_for(lambda: hss.pending_pushes() == 0)
    writer.check_sqns()
    assert hss.stop() == 0
    assert_intact(database)


@pytest.mark.provokes("refused-request", "sequence-number-mismatch")
def test_of_two_racing_updates_exactly_one_wins(serve, database):
    hss = serve("--db", database)
    race(hss.peer(), hss.peer(PORTAL), 100)


@pytest.mark.provokes("refused-request")
def test_a_full_disk_gives_5012_and_loses_nothing(serve, database):
    hss, unlimited = serve("--db", database), resource.RLIM_INFINITY
    peer, filler = hss.peer(), f"<a>{'x' * 50_000}</a>"
    # An open reader keeps SQLite from reusing its WAL, which would free space at an unpredictable moment.
    reader = sqlite3.connect(database)
    reader.executescript("BEGIN; SELECT count(*) FROM lab;")
    resource.prlimit(hss.child.pid, resource.RLIMIT_FSIZE, (1 << 20, unlimited))
    failed = next(n for n in range(5, 1000) if peer.ask(pur(n, filler)).result != 2001)
    # Small changes use up what room is left.
    sqn = next(32 + 32 * n for n in range(100) if peer.ask(mar()).result != 2001)
    peer.send(pur(failed, filler), udr(), mar())
    update, pull, vectors = (peer.answer() for _ in range(3))
    assert (update.result, pull.sequence, vectors.result) == (5012, failed - 1, 5012)
    assert failed > 5 and vectors.sip_auth_data_item is None
    assert hss.http("DELETE /api/subscriptions/bob", if_match="*").status == 503
    assert hss.http("GET /api/health").status == 503

    reader.close()
    resource.prlimit(hss.child.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
    assert hss.http("GET /api/health").status == 200
    peer.succeed(pur(failed, filler))
    hss.kill()
    hss = serve("--db", database)
    assert hss.peer().succeed(udr()).sequence == failed
    assert hss.state("alice")["private_identities"][0]["sqn"] == sqn and hss.state("bob")
    assert_intact(database)


@pytest.mark.provokes("retransmitted-request")
def test_pushes_wait_for_their_peer_across_restarts(serve, database):
    hss = serve("--db", database)
    tas, portal, cscf = hss.peer(), hss.peer(PORTAL), hss.peer(SCSCF)
    tas.succeed(snr())
    cscf.succeed(sar())
    cscf.close()
    portal.succeed(pur(5))
    unanswered = tas.push(result=None)
    assert not unanswered.header.is_retransmit
    tas.close()
    for sequence in range(6, 105):
        portal.succeed(pur(sequence))
    hss.cli("deregister", "alice")
    hss.kill()

    hss = serve("--db", database)
    assert hss.pending_pushes() == 101
    tas = hss.peer()
    pushes = [tas.push() for _ in range(100)]
    assert [it.sequence for it in pushes] == list(range(5, 105))
    assert pushes[0].header.is_retransmit
    assert pushes[0].header.end_to_end_identifier == unanswered.header.end_to_end_identifier
    assert hss.peer(SCSCF).push().command == RTR
    wait_for(lambda: hss.pending_pushes() == 0)
