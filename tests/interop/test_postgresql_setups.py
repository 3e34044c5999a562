"""PostgreSQL as people run it: with TLS, a standby or a pooler, and when it hangs."""

import os
import signal

import pytest

from certificates import Authority
from cluster import Folder, Server, start_pgbouncer
from messages import PORTAL, REALM, pur, snr, udr
from processes import shdata, wait_for
from writer import race


@pytest.fixture
def folder(tmp_path):
    folder = Folder(tmp_path)
    yield folder
    folder.remove()


def health(hss):
    return hss.http("GET /api/health").status


def test_tls_follows_sslmode_and_sslrootcert(folder, serve, tmp_path):
    authority, stranger = Authority(tmp_path / "ca"), Authority(tmp_path / "stranger")
    certificate, key = (folder.write(path.name, path.read_text()) for path in authority.issue("localhost"))
    rules = folder.write("hba.conf", "hostssl all all 127.0.0.1/32 trust\n")
    server = Server(folder, ssl="on", ssl_cert_file=certificate, ssl_key_file=key, hba_file=rules)
    by_name = f"postgres://shdata@localhost:{server.port}/postgres?hostaddr=127.0.0.1"
    serve("--db", f"{by_name}&sslmode=verify-full&sslrootcert={authority.path}").peer().succeed(pur(5))
    for query, reason in [
        ("", None),
        ("sslmode=require", None),
        (f"sslmode=verify-ca&sslrootcert={authority.path}", None),
        (f"sslmode=verify-full&sslrootcert={authority.path}", "not valid for name"),
        (f"sslmode=verify-ca&sslrootcert={stranger.path}", "UnknownIssuer"),
        (f"sslmode=require&sslrootcert={stranger.path}", "UnknownIssuer"),
        ("sslmode=verify-full", "needs sslrootcert"),
        ("sslmode=verify-ca&sslrootcert=missing.pem", "missing.pem"),
        ("sslmode=disable", "no encryption"),
        ("sslmode=yes", "none of"),
    ]:
        done = shdata("hss", "export", "--db", f"{server.url}?{query}", status=2 if reason else 0)
        assert (reason or "An export leaves out") in done.stderr, query


@pytest.mark.provokes("refused-request")
def test_a_standby_is_used_only_once_it_is_promoted(folder, serve):
    primary = Server(folder)
    standby = Server(folder, primary)
    hss = serve("--db", f"postgres://shdata@{primary.address},{standby.address}/postgres")
    peer = hss.peer()
    peer.succeed(pur(5))

    primary.stop()
    assert (peer.ask(pur(6)).result, health(hss)) == (5012, 503)
    primary.start()
    wait_for(lambda: health(hss) == 200)
    peer.succeed(pur(6))

    wait_for(lambda: standby.sql("SELECT sequence_number FROM shdata_repository_data") == ["6"])
    primary.stop()
    standby.sql("SELECT pg_promote()")
    wait_for(lambda: health(hss) == 200)
    peer.succeed(pur(7))

    standby.sql("ALTER SYSTEM SET default_transaction_read_only = on")
    standby.sql("SELECT pg_reload_conf()")
    wait_for(lambda: health(hss) == 503)


@pytest.mark.provokes("refused-request")
def test_a_server_that_hangs_holds_up_neither_requests_nor_health_nor_sigterm(folder, serve):
    server = Server(folder)
    hss, other = serve("--db", server.url), serve("--db", server.url)
    peer, pids = hss.peer(), server.pids()
    for pid in pids:
        os.kill(pid, signal.SIGSTOP)
    try:
        assert health(hss) == 503
        assert other.stop() == 0
        assert peer.ask(pur(5)).result == 5012
    finally:
        for pid in pids:
            os.kill(pid, signal.SIGCONT)
    wait_for(lambda: health(hss) == 200)
    peer.succeed(pur(5))


@pytest.mark.provokes("refused-request", "sequence-number-mismatch")
def test_two_nodes_work_through_pgbouncer_in_transaction_mode(folder, serve, tmp_path):
    url = start_pgbouncer(Server(folder))
    one, two = (serve("--db", url, "--origin-host", f"{name}.{REALM}") for name in ("one", "two"))
    tas, portal = one.peer(), two.peer(PORTAL)
    race(tas, portal, 20)
    tas.succeed(snr())
    portal.succeed(pur(25))
    assert tas.push().sequence == portal.succeed(udr()).sequence == 25
    one.cli("revoke", PORTAL)
    assert "3 subscriptions" in shdata("hss", "backup", tmp_path / "backup", "--db", url).stdout
