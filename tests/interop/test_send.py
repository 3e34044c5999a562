"""`shdata send`, against the HSS and against a server that misbehaves."""

import json
import signal
import socket
import threading

import pytest

import usim
from messages import ALICE, BOB, CER, HSS, PORTAL, REALM, Received, answer_to, pur, repository
from processes import SHDATA, Process, free_port, shdata, wait_for


def values(avps):
    """The values of all AVPs by name, whatever their depth."""
    return {
        name: value
        for it in avps
        for name, value in (values(it["avps"]) if "avps" in it else {it["name"]: it.get("value")}).items()
    }


def test_each_request_works_with_few_flags(hss):
    cases = [
        (["udr", ALICE, "-s", "call-forwarding"], "<SequenceNumber>4<"),
        (["udr", "+15550100001", "-r", "IMSPublicIdentity"], ALICE),
        (["udr", ALICE, "-r", "10", "--identity-set", "implicit"], "tel:+15550100001"),
        (["udr", ALICE, "-r", "11,13"], "<ServiceInfo>voicemail<"),
        (["udr", ALICE, "-r", "14", "--nodes", "mme"], "mme.epc.example.org"),
        (["udr", ALICE, "-r", "14", "--domain", "cs"], "<CSLocationInformation>"),
        (["udr", ALICE, "-r", "19", "--dsai", "voicemail"], "<DSAI-Value>0<"),
        (["snr", ALICE, "-r", "10", "--send-data", "--expiry", "2099-01-01T00:00:00Z"], "Expiry-Time: 2099-01-01"),
        (["snr", ALICE, "-r", "10", "--unsubscribe"], "2001"),
        (["snr", ALICE, "-r", "25"], "2001"),
        (["uar", ALICE], "FIRST_REGISTRATION"),
        (["mar", ALICE, "--vectors", "2"], "SIP-Item-Number: 2"),
        (["mar", BOB, "--scheme", "SIP Digest"], "not shown"),
        (["sar", ALICE], "User-Data is valid"),
        (["lir", "tel:+15550100001"], "Server-Name: sip:scscf"),
        (["sar", ALICE, "--type", "user-deregistration"], "2001"),
    ]
    for request, expected in cases:
        assert expected in hss.send(*request).stdout


def test_the_status_tells_a_refusal_from_a_failure(hss):
    assert "5 is expected" in hss.send("pur", ALICE, "--data", "-", input=repository(7), status=1).stdout
    assert "did you mean DRMP" in hss.send("lir", ALICE, "--avp", "DRMQ=1", status=2).stderr
    assert "cannot connect" in shdata("send", "lir", ALICE, "--to", f"127.0.0.1:{free_port()}", status=2).stderr
    assert "HOST:PORT" in shdata("send", "lir", ALICE, "--to", "127.0.0.1:99999", status=2).stderr
    assert "HTTP" in shdata("send", "lir", ALICE, "--to", f"127.0.0.1:{hss.http_port}", status=2).stderr
    assert "--count" in hss.send("lir", ALICE, "--rate", "5", status=2).stderr
    assert "one of" in hss.send("sar", ALICE, "--type", "timeout", status=2).stderr
    hss.cli("fault", "--drop")
    assert "no answer" in hss.send("lir", ALICE, "--timeout", "0.2", status=2).stderr


def test_data_goes_out_as_it_is(hss):
    content = "<pattern>a{n}{round} é</pattern>"
    hss.send("pur", ALICE, "--data", "-", input=repository(5, content))
    answer = json.loads(hss.send("udr", ALICE, "-s", "call-forwarding", "--format", "json").stdout)
    assert (answer["result"]["code"], answer["user_data"]["valid"]) == (2001, True)
    assert content in answer["user_data"]["text"]


def test_keys_are_shown_on_request_and_an_auts_is_sent(hss):
    def vector(*flags):
        shown = values(json.loads(hss.send("mar", ALICE, "--show-keys", "--format", "json", *flags).stdout)["avps"])
        return bytes.fromhex(shown["SIP-Authenticate"][2:]), shown["Integrity-Key"]

    challenge, key = vector()
    assert key == "0x" + usim.vector(challenge[:16], 64)["IK"].hex()
    assert usim.sqn_of(vector("--auts", (challenge[:16] + usim.auts(challenge[:16], 9600)).hex())[0]) > 9600


def test_it_stays_to_show_notifications(hss, tmp_path):
    flags = ["-s", "call-forwarding", "--stay", "--format", "json", "--to", hss.address]
    client = Process(tmp_path, SHDATA, "send", "snr", ALICE, *flags)
    client.logged("Waiting for requests")
    hss.peer(PORTAL).succeed(pur(5))
    assert "<SequenceNumber>5<" in json.loads(client.logged(r'\{"name":"PNR".*\n')[0])["user_data"]["text"]
    assert client.stop(signal.SIGINT) == 0
    hss.logged("tas.* it asked to disconnect")
    wait_for(lambda: hss.pending_pushes() == 0)


def test_it_leaves_pushes_alone_unless_it_stays(hss):
    hss.send("snr", ALICE, "-s", "call-forwarding")
    hss.peer(PORTAL).succeed(pur(5))
    done = hss.send("udr", ALICE, "-r", "11", "--format", "json")
    assert (json.loads(done.stdout)["name"], hss.pending_pushes()) == ("UDA", 1) and "--stay" in done.stderr
    assert "PNR from" in hss.send("udr", ALICE, "-r", "11", "--stay=0").stdout
    wait_for(lambda: hss.pending_pushes() == 0)


def test_load_mode_reaches_each_user_and_reports(hss):
    update = ["pur", ALICE, "--data", "-", "--count", "300", "--users", "30", "--format", "json"]
    figures = json.loads(hss.send(*update, input=repository("{round}", service="s{n}")).stdout)
    assert (figures["answered"], figures["results"]) == (300, {"2001 DIAMETER_SUCCESS": 300})
    assert 0 < figures["latency_ms"]["p50"] <= figures["latency_ms"]["p99"] <= figures["latency_ms"]["max"]
    stored = {it["service_indication"]: it["sequence_number"] for it in hss.state("alice")["repository"]}
    assert stored == {f"s{n}": 9 for n in range(30)} | {"call-forwarding": 4, "MMTEL-Services": 7}

    paced = json.loads(hss.send("lir", BOB, "--count", "11", "--rate", "50", "--format", "json", status=1).stdout)
    assert paced["seconds"] >= 0.2
    hss.cli("fault", "--drop", "--times", "3")
    assert "3 unanswered" in hss.send("uar", ALICE, "--count", "20", "--timeout", "2", status=2).stdout


@pytest.fixture
def fake_hss():
    """Returns a function that starts a fake HSS, which gives every request the same answer, and returns its address."""
    listener = socket.create_server(("127.0.0.1", 0))

    def serve(result, fields):
        with listener.accept()[0] as connection, connection.makefile("rb") as stream:
            while head := stream.read(4):
                request = Received(head + stream.read(int.from_bytes(head[1:]) - 4))
                connection.sendall(answer_to(request, HSS, 2001 if request.command == CER else result, **fields))

    def start(result, **fields):
        threading.Thread(target=serve, args=(result, fields), daemon=True).start()
        return f"127.0.0.1:{listener.getsockname()[1]}"

    with listener:
        yield start


def test_faulty_user_data_of_another_hss_is_found(fake_hss):
    address = fake_hss(2001, sh_user_data=repository(65536))
    shown = shdata("send", "udr", ALICE, "--to", address, status=1).stdout
    assert "value-out-of-range" in shown and "User-Data is invalid" in shown


def test_a_redirect_goes_where_resolve_says(fake_hss, hss):
    address = fake_hss(3006, redirect_host=f"aaa://other.{REALM}:1;transport=tcp")
    assert "2001" in shdata("send", "uar", ALICE, "--to", address, "--resolve", f"other.{REALM}={hss.address}").stdout
