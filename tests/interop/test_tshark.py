"""Wireshark's dissector on all ten commands."""

import pytest

from messages import BOB, DPR, DWR, PORTAL, SCSCF, base, lir, mar, pur, sar, snr, uar, udr
from processes import run

TEN = {(command, is_request) for command in range(300, 310) for is_request in (0, 1)}


@pytest.fixture
def peers(hss, lab):
    tas, portal, cscf = hss.peer(), hss.peer(PORTAL), hss.peer(SCSCF)
    hss.cli("overload", "--reduction", "20")
    for request in [udr(oc_supported_features={"oc_feature_vector": 1}), snr(send_data_indication=1)]:
        tas.succeed(request)
    tas.succeed(udr(service=None, data_reference=14, requested_domain=1, current_location=0))
    portal.succeed(pur(5))
    tas.push()
    assert [
        portal.ask(it).result for it in [pur(5), udr(user_identity=None), udr(destination_realm="example.net")]
    ] == [
        "E5105",
        5005,
        3003,
    ]
    assert cscf.ask(uar()).result == "E2001"
    for request in [mar(count=3), mar(BOB, "SIP Digest"), sar(), lir()]:
        cscf.succeed(request)
    lab.replace("voicemail", "mailbox", "alice.xml")
    hss.cli("profile", "alice", lab.folder / "alice.xml")
    cscf.push()
    hss.cli("deregister", "alice", "--text", "moved")
    cscf.push()
    for peer in [tas, portal, cscf]:
        peer.succeed(udr() if peer != cscf else sar(BOB))
        peer.succeed(base(DWR))
        peer.succeed(base(DPR, disconnect_cause=0))
    return [tas, portal, cscf]


def dissect(capture):
    """The commands in it, after making sure that tshark has no complaint."""
    checks = ["-o", "ip.check_checksum:TRUE", "-o", "tcp.check_checksum:TRUE"]
    complaints = "_ws.malformed || _ws.expert.severity >= warning || tcp.analysis.flags || !diameter"
    # The zeroes that name a missing group are what RFC 6733 section 7.5 asks for; tshark notes them as empty.
    complaints = f"({complaints}) && !(diameter.Result-Code == 5005 && diameter.avp.no_data && !_ws.malformed)"
    assert run("tshark", "-r", capture, *checks, "-V", "-Y", complaints).stdout == ""
    fields = ["-e", "diameter.cmd.code", "-e", "diameter.flags.request"]
    rows = run("tshark", "-r", capture, "-T", "fields", *fields).stdout.replace("True", "1").replace("False", "0")
    return {tuple(map(int, row.split())) for row in rows.splitlines()}


@pytest.mark.provokes("missing-avp", "no-scscf-to-choose", "refused-request", "sequence-number-mismatch")
def test_the_traffic_is_well_formed(peers, tmp_path):
    dump = [
        f"{'I' if is_sent else 'O'} 000000 {data.hex(' ')}\n" for peer in peers for _, is_sent, data in peer.traffic
    ]
    run("text2pcap", "-D", "-T", "40000,3868", "-", tmp_path / "own.pcap", input="".join(dump))
    base_protocol = {(command, is_request) for command in (257, 280, 282) for is_request in (0, 1)}
    assert dissect(tmp_path / "own.pcap") == TEN | base_protocol


@pytest.mark.provokes("missing-avp", "no-scscf-to-choose", "refused-request", "sequence-number-mismatch")
def test_the_capture_of_the_api_is_well_formed(hss, peers, tmp_path):
    hss.cli("messages", "--pcap", tmp_path / "api.pcap")
    assert dissect(tmp_path / "api.pcap") == TEN
    documents = run("tshark", "-r", tmp_path / "api.pcap", "-Y", "xml", "-T", "fields", "-e", "diameter.cmd.code")
    assert set(documents.stdout.split()) == {"301", "305", "306", "307", "308", "309"}
