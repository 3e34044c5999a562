"""Keys never leave the database, and control characters from peers are escaped."""

import hashlib
import re

import pytest

from messages import BOB, REALM, SCSCF, TAS, cer, mar, pur, udr
from peers import Peer
from processes import shdata
from servers import OPC, K

PASSWORD = "correct-horse"
CONTROLS = "\x1b[2J\r\n2030-01-01T00:00:00Z forged\x07\x9b\u202e"


def test_it_listens_on_loopback_unless_told_otherwise(hss):
    assert hss.listens_on() == ["127.0.0.1"] * 2
    for command, count in [("serve", 2), ("slf", 1), ("send", 1), ("hss", 1)]:
        assert len(re.findall(r"\[default: (http://)?127\.0\.0\.1:", shdata(command, "--help").stdout)) == count


def test_the_database_is_its_owners_alone(serve, tmp_path):
    serve("--db", tmp_path / "hss.db", umask=0).peer().succeed(pur(5))
    modes = {path.name: path.stat().st_mode & 0o777 for path in tmp_path.glob("hss.db*")}
    assert modes == {"hss.db": 0o600, "hss.db-wal": 0o600, "hss.db-shm": 0o600, "hss.db-lock": 0o600}


@pytest.mark.provokes("forbidden-avp", "refused-request")
def test_no_key_reaches_the_log_the_trace_or_http(lab, serve):
    lab.replace('"secret"', f'"{PASSWORD}"')
    lab.setting("allow_digest_md5 = true")
    hss = serve()
    cscf = hss.peer(SCSCF)
    item = cscf.succeed(mar()).sip_auth_data_item
    ha1 = cscf.succeed(mar(BOB, "SIP Digest")).sip_auth_data_item.sip_digest_authenticate.digest_ha1
    assert ha1 == hashlib.md5(f"bob@{REALM}:{REALM}:{PASSWORD}".encode()).hexdigest()
    assert cscf.succeed(mar(BOB, "Digest-MD5")).sip_auth_data_item.sip_authorization == PASSWORD.encode()
    assert cscf.ask(udr(confidentiality_key=[item.confidentiality_key] * 2)).result == 5009

    hss.cli("repository", "bob", "call-forwarding", "-", input="<a/>")
    hss.cli("node", "alice", "mme", "answers=false")
    paths = [path for path, methods in hss.get("/api/openapi.json")["paths"].items() if "get" in methods]
    values = [{"id": name, "number": number} for name in ["alice", "bob"] for number in range(1, 9)]
    responses = [
        hss.http(f"GET {path}")
        for path in {it.format(indication="call-forwarding", **value) for it in paths for value in values}
    ]
    assert {it.status for it in responses} == {200}
    shown = [hss.cli("export").stdout, hss.send("mar", BOB, "--scheme", "Digest-MD5").stdout]
    hss.stop()
    everything = b"".join([it.body for it in responses] + [it.encode() for it in [*shown, hss.log]])
    assert item.sip_authenticate in everything
    keys = [bytes.fromhex(it) for it in [K, OPC, ha1]] + [PASSWORD.encode()]
    for key in [*keys, item.sip_authorization, item.confidentiality_key, item.integrity_key]:
        assert key not in everything and key.hex().encode() not in everything.lower()


@pytest.mark.parametrize("written", [f'"{K}', K, f'"{K}0"', f'"{K}" x', f'["{K}"]', f'"{K}"\nk = "{K}"'])
def test_a_mistake_beside_a_key_does_not_quote_it(lab, written):
    lab.replace(f'"{K}"', written)
    errors = shdata("serve", "--load", lab.path, "--http", "127.0.0.1:0", "--diameter", "127.0.0.1:0", status=2).stderr
    assert "nothing of it is loaded" in errors and K[4:20] not in errors


@pytest.mark.provokes("invalid-avp", "invalid-user-data", "refused-request")
def test_control_characters_stay_text(hss):
    peer = Peer(hss.port, TAS)
    peer.succeed(cer(product_name=CONTROLS))
    for request in [udr(f"sip:{CONTROLS}@{REALM}"), udr(origin_host=CONTROLS), mar(scheme=CONTROLS), pur(5, CONTROLS)]:
        assert peer.ask(request).result != 2001
    peer.succeed(pur(0, "<a>\x9b</a>", "\u202e"))
    tables = [hss.cli(*words).stdout for words in [["peers"], ["messages"], ["state", "alice"]]]
    tables.append(hss.send("udr", "sip:alice@ims.example.org", "-s", "\u202e").stdout)
    hss.stop()
    assert "forged" in hss.log and "forged" in tables[0]
    for text in [hss.log, *tables]:
        assert not re.search("[\0-\t\v-\x1f\x7f-\x9f\u202e]|^2030", text, re.MULTILINE)
