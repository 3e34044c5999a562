"""The log of `serve` and `slf`: its levels and its JSON format."""

import json
import re

import pytest

from messages import ALICE, REALM, SCSCF, TAS, cer, mar, udr
from peers import Peer
from processes import SHDATA, Process, free_port, shdata, wait_for
from servers import OPC, K, Listener

LOOPBACK = ["--no-open", "--http", "127.0.0.1:0", "--diameter", "127.0.0.1:0"]
FORGERY = '\n{"level":"error","message":"forged"}\x1b[2J\x9b\u202e\u2028'


def events(log):
    return [json.loads(line) for line in log.splitlines()]


def start_with_json(folder, *arguments):
    server = Listener(folder, SHDATA, *arguments, "--log-format", "json")
    server.port = int(server.logged(r'"address":"127.0.0.1:(\d+)".*takes Diameter')[1])
    return server


@pytest.mark.provokes("refused-request")
def test_every_json_line_is_one_event_without_keys_or_control_characters(tmp_path):
    hss = start_with_json(tmp_path, "serve", *LOOPBACK, "--log-level", "debug")
    peer = Peer(hss.port, TAS)
    peer.succeed(cer(product_name=FORGERY))
    assert peer.ask(udr(f"sip:nobody@{REALM}")).result == "E5001"
    hss.peer(SCSCF).succeed(mar())
    assert hss.stop() == 0
    logged = events(hss.log)
    assert all(it.keys() >= {"time", "level", "message"} for it in logged)
    assert {it["level"] for it in logged} == {"info", "debug"}
    assert any("forged" in it["message"] and it["peer"] == TAS for it in logged)
    answers = [(it["command"], it["result"]) for it in logged if it.get("direction") == "sent"]
    assert answers == [("UDA", 5001), ("MAA", 2001)]
    assert any((it.get("command"), it.get("user")) == ("MAR", ALICE) for it in logged)
    assert not re.search("[\0-\x1f\x7f-\x9f\u202e\u2028]", "".join(it["message"] for it in logged))
    assert K not in hss.log and OPC not in hss.log and not re.search("[0-9a-f]{32}", hss.log)


def test_the_default_level_leaves_out_successful_requests(hss):
    hss.peer().succeed(udr())
    hss.stop()
    assert "has connected" in hss.log and "UDR" not in hss.log


@pytest.mark.provokes("refused-request")
def test_the_warn_level_shows_only_trouble(tmp_path):
    port = free_port()
    flags = ["--no-open", "--http", "127.0.0.1:0", "--diameter", f"127.0.0.1:{port}", "--log-level", "warn"]
    hss = Process(tmp_path, SHDATA, "serve", *flags)
    wait_for(lambda: len(hss.listens_on()) == 2)
    Peer(port, TAS).open().succeed(udr())
    assert Peer(port, TAS).ask(udr()).result == 3010
    hss.stop()
    assert re.fullmatch(r"\S+Z warning: .*must begin with a CER.*\n", hss.log)


def test_a_failure_to_start_is_json_too(tmp_path):
    missing = tmp_path / "missing.toml"
    for arguments in [["serve", *LOOPBACK, "--load", missing], ["slf", missing, "--diameter", "127.0.0.1:0"]]:
        logged = events(shdata(*arguments, "--log-format", "json", "--log-level", "error", status=2).stderr)
        assert {it["level"] for it in logged} == {"error"} and "missing.toml" in logged[0]["message"]
