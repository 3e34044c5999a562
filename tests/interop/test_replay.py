"""`shdata replay`, with `hss import` of the same capture and against other servers."""

import json
import re
import socket
import threading
from xml.etree import ElementTree

import pytest
from diameter.node import Node
from diameter.node.application import SimpleThreadingApplication

from certificates import Authority
from messages import (
    ALICE,
    BOB,
    HSS,
    PORTAL,
    REALM,
    SCSCF,
    SH,
    TAS,
    TGPP,
    Received,
    answer_to,
    avps,
    lir,
    mar,
    pur,
    repository,
    sar,
    snr,
    uar,
    udr,
)
from peers import Peer
from processes import TIMEOUT, free_port, run, shdata
from servers import Hss

ICSCF = f"icscf.{REALM}"
pytestmark = pytest.mark.provokes("no-scscf-to-choose", "refused-request", "sequence-number-mismatch")


def capture_of(peers, path):
    """Has Wireshark's text2pcap write the peers' traffic, in the order in which it happened."""
    traffic = sorted((entry for peer in peers for entry in peer.traffic), key=lambda entry: entry[0])
    dump = "".join(f"{'I' if is_sent else 'O'} 000000 {data.hex(' ')}\n" for _, is_sent, data in traffic)
    run("text2pcap", "-D", "-T", "40000,3868", "-", path, input=dump)
    return path


def replay(capture, address, *flags, **options):
    return shdata("replay", capture, "--to", address, *flags, **options)


def report(*arguments, **options):
    return json.loads(replay(*arguments, "--format", "json", **options).stdout)


@pytest.fixture
def field(hss, tmp_path):
    """A registration, and then two servers that write the same repository data, so that one of them is refused."""
    peers = icscf, scscf, tas, portal = [hss.peer(host) for host in [ICSCF, SCSCF, TAS, PORTAL]]
    assert icscf.ask(uar()).result == "E2001"
    scscf.succeed(mar())
    scscf.succeed(sar())
    icscf.succeed(lir(destination_host=HSS))
    for request in [udr(), snr(), udr(BOB, None, data_reference=11)]:
        tas.succeed(request)
    portal.succeed(pur(5))
    tas.push()
    assert tas.ask(pur(5, "<b/>")).result == "E5105"
    tas.succeed(pur(6, "<b/>"))
    portal.succeed(udr())
    return capture_of(peers, tmp_path / "field.pcapng")


@pytest.fixture
def laptop(tmp_path):
    (tmp_path / "laptop.toml").write_text('[hss]\norigin_host = "laptop.example.net"\nrealm = "example.net"\n')
    return Hss(tmp_path, "--load", tmp_path / "laptop.toml")


@pytest.fixture
def reads(hss, tmp_path):
    """Five UDRs."""
    tas = hss.peer()
    for _ in range(5):
        tas.succeed(udr(destination_host=HSS))
    return capture_of([tas], tmp_path / "reads.pcapng")


def test_a_capture_that_is_cut_off_does_not_pass(hss, reads, tmp_path):
    (tmp_path / "cut.pcapng").write_bytes(reads.read_bytes()[:-100])
    done = replay(tmp_path / "cut.pcapng", hss.address, "--format", "junit", status=2)
    assert "not complete: not read" in done.stderr and 'errors="1"' in done.stdout


def test_two_commands_reproduce_a_capture(field, laptop, tmp_path):
    assert f"`{PORTAL}` is granted `pull` of RepositoryData (0)" in laptop.cli("import", field, "--dry-run").stdout
    assert "2 added" in laptop.cli("import", field).stdout
    output = replay(field, laptop.address, "--allow-changes").stdout
    assert "11 of 12 requests compared: 11 same, 0 different" in output
    assert f"PUR from {TAS} for {ALICE}: same (5105 " in output
    assert "1 skipped (1 PNR)" in output and "answered: 1 request from the HSS" in output
    assert laptop.pending_pushes() == 0

    # The first run has changed the HSS, and a reset undoes that. Wireshark's export does as well as its capture.
    assert report(field, laptop.address, "--allow-changes", status=1)["summary"]["differs"] > 0
    export = tmp_path / "field.json"
    export.write_text(run("tshark", "-r", field, "-T", "json").stdout)
    laptop.cli("import", export, "--reset")
    assert report(export, laptop.address, "--allow-changes")["summary"]["same"] == 11


def test_without_the_flag_nothing_changes_and_the_report_says_so(field, laptop):
    assert laptop.http("POST /api/import/profiles", field.read_bytes()).json["added"] == 2
    output = replay(field, laptop.address, status=1).stdout
    assert "6 skipped (1 MAR, 3 PUR, 1 SAR, 1 SNR)" in output
    assert re.search(r"may follow from the PUR in frame \d+, which changes data and was not sent", output)
    assert {it["name"] for it in laptop.get("/api/messages")} == {"UAR", "UAA", "LIR", "LIA", "UDR", "UDA"}

    junit = replay(field, laptop.address, "--format", "junit", status=1).stdout
    run("xmllint", "--noout", "-", input=junit)
    suite = ElementTree.fromstring(junit).find("testsuite")
    assert [suite.get(name) for name in ["tests", "failures", "errors", "skipped"]] == ["12", "2", "0", "7"]
    assert "SequenceNumber" in suite.findall("testcase/failure")[1].text

    only_bob = report(field, laptop.address, "--user", "bob")["requests"]
    assert [(it["user"], it["verdict"]) for it in only_bob] == [(BOB, "same")]


def test_python_diameter_is_the_hss(reads):
    seen, port = [], free_port()

    def answer(application, request):
        seen.append(Received(request.as_bytes()))
        made = application.generate_answer(request, result_code=2001)
        made.append_avp(*avps(sh_user_data=repository(3 + len(seen), service="call-forwarding")))
        return made

    node = Node("other.example.net", "example.net", ["127.0.0.1"], tcp_port=port, vendor_ids=[TGPP])
    node.wakeup_interval, node.validate_received_request_avps = 0.1, False
    application = SimpleThreadingApplication(SH, is_auth_application=True, request_handler=answer)
    node.add_application(application, [node.add_peer(f"aaa://{TAS}", REALM)], realms=["example.net"])
    node.start()
    try:
        requests = report(reads, f"127.0.0.1:{port}", status=1)["requests"]
    finally:
        node.stop(force=True)
    places = [{it["place"].split(" > ")[3] for it in request["differences"]} for request in requests]
    assert places == [{"ServiceData"}] + [{"ServiceData", "SequenceNumber"}] * 4
    routes = {(it.origin_host, it.destination_realm, it.destination_host) for it in seen}
    assert routes == {(TAS.encode(), b"example.net", None)}
    assert len({it.header.end_to_end_identifier for it in seen}) == 5


def test_an_hss_that_is_absent_or_silent_is_no_success(reads, hss):
    absent = replay(reads, f"127.0.0.1:{free_port()}", status=2)
    assert "5 failed (5 UDR): cannot connect" in absent.stdout and "not complete" in absent.stderr
    hss.cli("fault", "--drop")
    requests = report(reads, hss.address, "--timeout", "0.1", status=2)["requests"]
    assert [(it["verdict"], it["sent"]) for it in requests] == [("failed", True)] * 3 + [("failed", False)] * 2
    assert "no answer came" in requests[0]["reason"] and "stopped" in requests[4]["reason"]


@pytest.mark.provokes("peer-disconnected")
def test_a_lost_connection_is_opened_again_and_a_redirect_is_not_followed(reads):
    listener, elsewhere = socket.create_server(("127.0.0.1", 0)), socket.create_server(("127.0.0.1", 0))
    address = f"127.0.0.1:{listener.getsockname()[1]}"

    def serve():
        first = Peer.accept_from(listener.dup(), HSS)
        first.read()
        first.close()
        second = Peer.accept_from(listener, HSS)
        for _ in range(4):
            second.write(
                answer_to(second.read(), HSS, 3006, redirect_host=f"aaa://127.0.0.1:{elsewhere.getsockname()[1]}")
            )

    server = threading.Thread(target=serve, daemon=True)
    server.start()
    requests = report(reads, address, status=2)["requests"]
    server.join(TIMEOUT)
    assert [it["verdict"] for it in requests] == ["failed"] + ["differs"] * 4
    assert "connection has ended" in requests[0]["reason"] and requests[1]["replayed"]["code"] == 3006
    with elsewhere, pytest.raises(BlockingIOError):
        elsewhere.setblocking(False)
        elsewhere.accept()


def test_a_replay_goes_over_tls(reads, serve, tmp_path):
    authority = Authority(tmp_path / "authority")
    address, trust = serve(*authority.flags(HSS)).address, ["--tls-ca", authority.path]
    assert report(reads, address, *trust, "--tls-name", HSS)["summary"]["same"] == 5
    assert "--tls-name" in replay(reads, address, *trust, status=2).stderr
