"""Two nodes on one PostgreSQL."""

import os
from dataclasses import replace

import pytest

from messages import HSS, PORTAL, REALM, RETRANSMITTED, SCSCF, TAS, lir, pur, sar, snr, udr
from processes import run, wait_for
from servers import Hss
from writer import Writer, race


class Database:
    """A new one in the cluster of scripts/postgres."""

    def __init__(self):
        self.cluster, self.name = os.environ["SHDATA_TEST_POSTGRES"], f"interop_{os.urandom(4).hex()}"
        self.url = f"{self.cluster.rsplit('/', 1)[0]}/{self.name}"
        self.sql(f"CREATE DATABASE {self.name}")

    def sql(self, command):
        run("psql", "--no-psqlrc", self.cluster, "-c", command)

    def admit(self, allowed):
        self.sql(f"ALTER DATABASE {self.name} ALLOW_CONNECTIONS {allowed}")

    def crash(self):
        """The server ends with nothing more written, and recovers from its log."""
        run(os.environ["SHDATA_TEST_POSTGRES_RESTART"])


@pytest.fixture
def database():
    return Database()


@pytest.fixture
def node(database, serve):
    return lambda name: serve("--db", database.url, "--origin-host", f"{name}.{REALM}")


@pytest.mark.provokes("refused-request", "retransmitted-request", "sequence-number-mismatch")
def test_nodes_share_state_and_answers_and_one_of_two_racing_updates_wins(node, database, tmp_path):
    one, two = node("one"), Hss(tmp_path, "--db", database.url)
    one.peer(SCSCF).succeed(sar())
    assert two.peer(SCSCF).succeed(lir()).server_name == f"sip:{SCSCF}"
    assert one.peer().succeed(udr(destination_host=HSS)).origin_host == f"one.{REALM}".encode()
    race(one.peer(), two.peer(PORTAL), 50)
    update = pur(55)
    one.peer().succeed(update)
    two.peer().succeed(replace(update, flags=update.flags | RETRANSMITTED))
    one.cli("revoke", PORTAL)
    assert two.peer(PORTAL).ask(udr()).result == "E5102"


def pushes_by_now(peer):
    """Answers the pushes that have arrived, and returns their sequence numbers."""
    peer.succeed(udr())
    return [peer.push().sequence for _ in range(len(peer.pushes))]


def test_a_push_reaches_the_node_that_holds_the_peer_once(node):
    one, two = node("one"), node("two")
    tas, portal = two.peer(), one.peer(PORTAL)
    tas.succeed(snr())
    for sequence in range(5, 25):
        portal.succeed(pur(sequence))
    assert [tas.push().sequence for _ in range(20)] == list(range(5, 25))
    wait_for(lambda: one.pending_pushes() == 0)
    assert pushes_by_now(tas) == []

    both, received = [tas, one.peer()], []
    for sequence in range(25, 65):
        portal.succeed(pur(sequence))
        received += [number for peer in both for number in pushes_by_now(peer)]
    wait_for(lambda: received.extend(n for peer in both for n in pushes_by_now(peer)) or one.pending_pushes() == 0)
    assert sorted(received) == list(range(25, 65))


@pytest.mark.provokes("refused-request", "retransmitted-request", "sequence-number-mismatch")
def test_killed_nodes_and_a_crashed_database_lose_nothing(node, database):
    one, two, writer = node("one"), node("two"), Writer()
    tas = one.peer()
    tas.succeed(snr())
    tas.close()
    wait_for(lambda: not one.is_connected(TAS))
    for _ in range(2):
        writer.write_until(one, one.kill)
        writer.stored(two.peer(PORTAL))
        one = node("one")

        database.admit(False)
        writer.write_until(two, database.crash)
        assert (two.peer(PORTAL).ask(udr()).result, two.http("GET /api/health").status) == (5012, 503)
        database.admit(True)
        for it in (one, two):
            wait_for(lambda it=it: it.http("GET /api/health").status == 200)
    writer.check_sqns()

    tas, last = one.peer(), writer.stored(two.peer(PORTAL))
    assert tas.push(result=None).sequence == 5
    one.kill()
    tas = two.peer()
    assert [tas.push().sequence for _ in range(5, last + 1)] == list(range(5, last + 1))
    wait_for(lambda: two.pending_pushes() == 0)
