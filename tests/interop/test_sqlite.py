"""The SQLite file among other programs: a second HSS, a writer, damage, a backup and a kill during its migration."""

import json
import sqlite3
import stat
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from messages import PORTAL, SCSCF, lir, pur, sar, snr, udr
from processes import ROOT, SHDATA, Process, shdata, wait_for
from servers import Hss

LOOPBACK = ["--no-open", "--http", "127.0.0.1:0", "--diameter", "127.0.0.1:0"]


@pytest.fixture
def database(tmp_path):
    return tmp_path / "hss.db"


def test_a_second_serve_is_refused_until_the_first_has_ended(serve, database, tmp_path):
    first = serve("--db", database)
    (tmp_path / "link.db").symlink_to(database)
    for name in (database, tmp_path / "link.db"):
        assert "another `shdata serve`" in shdata("serve", *LOOPBACK, "--db", name, status=2).stderr
    first.kill()
    serve("--db", database).peer().succeed(udr())


def test_changes_wait_for_another_writer_and_reads_do_not(serve, database):
    hss = serve("--db", database)
    peer = hss.peer()
    with closing(sqlite3.connect(database)) as other, ThreadPoolExecutor() as pool:
        other.execute("BEGIN IMMEDIATE")
        deletion = pool.submit(hss.http, "DELETE /api/subscriptions/bob", if_match="*")
        peer.send(pur(5), udr())
        assert peer.answer().sequence == 4 and hss.state("bob") and not deletion.done()
        other.rollback()
        assert (peer.answer().result, deletion.result().status) == (2001, 204)
    assert peer.succeed(udr()).sequence == 5


@pytest.mark.parametrize("damage", ["overwritten", "deleted"])
def test_health_sees_damage_that_the_cache_hides(serve, database, damage):
    assert serve("--db", database).stop() == 0
    hss = serve("--db", database)
    assert hss.http("GET /api/health").status == 200
    if damage == "deleted":
        database.unlink()
    else:
        with database.open("r+b") as file:
            file.seek(4096)
            file.write(b"\xff" * 40_960)
    assert hss.http("GET /api/health").status == 503
    hss.logged("the health check fails")


@pytest.mark.provokes("retransmitted-request")
def test_a_backup_of_a_running_hss_has_what_an_export_leaves_out(serve, database, tmp_path):
    hss, backup, other = serve("--db", database), tmp_path / "lab.backup", tmp_path / "other.db"
    tas = hss.peer()
    tas.succeed(snr())
    tas.close()
    hss.peer(SCSCF).succeed(sar())
    hss.peer(PORTAL).succeed(pur(5))
    assert "shdata hss backup" in hss.cli("export").stderr
    made = shdata("hss", "backup", backup, "--db", database, "--format", "json")
    assert json.loads(made.stdout)["pending_pushes"] == 1 and stat.S_IMODE(backup.stat().st_mode) == 0o600

    assert "--force" in shdata("hss", "restore", backup, "--db", database, status=1).stderr
    assert "Restored 3 subscriptions" in shdata("hss", "restore", backup, "--db", other).stdout
    copy = Hss(tmp_path, "--db", other)
    assert copy.state("alice") == hss.state("alice") and copy.peer().push().sequence == 5
    assert copy.peer(SCSCF).succeed(lir()).server_name == f"sip:{SCSCF}"


def test_a_kill_during_the_migration_leaves_format_1_whole(database, tmp_path):
    # So many answers that the migration is still writing when its log appears.
    more_answers = """WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 60000)
        INSERT INTO answers SELECT '99999999' || char(31) || printf('%08x', i) || ' tas.example.org',
        (SELECT value FROM answers ORDER BY length(value) DESC) FROM n"""
    with closing(sqlite3.connect(database)) as connection:
        connection.executescript(f"{(ROOT / 'tests/hss/stores/format-1.sql').read_text()} {more_answers};")
        connection.execute("PRAGMA journal_mode = WAL")
    before, log = shdata("hss", "export", "--db", database).stdout, tmp_path / "hss.db-wal"
    migrating = Process(tmp_path, SHDATA, "serve", *LOOPBACK, "--db", database)
    wait_for(lambda: log.exists() and log.stat().st_size > 0)
    migrating.kill()

    def stored(query):
        with closing(sqlite3.connect(database)) as connection:
            return connection.execute(query).fetchone()[0]

    assert (stored("PRAGMA user_version"), stored("SELECT count(*) > 60000 FROM answers")) == (1, 1)
    assert Hss(tmp_path, "--db", database).stop() == 0
    assert stored("SELECT count(*) FROM remembered_answers WHERE period = 99999999") == 60000
    assert shdata("hss", "export", "--db", database).stdout == before
