"""RFC 6733 over a real socket."""

import itertools
import random
import socket
import subprocess
from dataclasses import replace

import pytest
from diameter.message.avp import Avp

from messages import (
    BOB,
    CX,
    DPR,
    DWR,
    ERROR,
    HSS,
    IDS,
    PORTAL,
    PROXIABLE,
    REQUEST,
    RETRANSMITTED,
    SCSCF,
    SH,
    TAS,
    TGPP,
    avps,
    base,
    cer,
    lir,
    mar,
    pur,
    sar,
    snr,
    uar,
    udr,
)
from peers import Peer
from processes import SHDATA, Process, free_port, shdata, wait_for
from recording import ANYTHING
from servers import Hss

GROUPED = {
    "auth_application_id": None,
    "vendor_specific_application_id": {"vendor_id": TGPP, "auth_application_id": SH},
}


@pytest.mark.parametrize(
    "listing", [{}, GROUPED, {"auth_application_id": 0xFFFFFFFF}], ids=["plain", "grouped", "relay"]
)
def test_applications_are_listed_either_way(hss, listing):
    peer = Peer(hss.port, TAS)
    answer = peer.succeed(cer(**listing))
    assert answer.every("auth_application_id") == [CX, SH]
    assert [it.auth_application_id for it in answer.every("vendor_specific_application_id")] == [CX, SH]
    assert answer.every("supported_vendor_id") == [TGPP, 13019]
    assert (answer.origin_host, answer.host_ip_address[1]) == (HSS.encode(), "127.0.0.1")
    peer.succeed(udr())


@pytest.mark.provokes("missing-avp")
def test_a_cer_without_an_address_is_taken_as_kamailio_sends_one(hss):
    Peer(hss.port, TAS).succeed(cer(host_ip_address=None))


@pytest.mark.provokes("failed-capabilities-exchange", "missing-avp", "refused-request", "retransmitted-request")
def test_a_connection_that_opens_wrongly_is_told_why_and_closed(hss):
    cases = [(cer(auth_application_id=4), 5010), (cer(inband_security_id=1), 5017), (cer(vendor_id=None), 5005)]
    for request, result in [*cases, (udr(), 3010)]:
        peer = Peer(hss.port, TAS)
        # Bytes that the HSS leaves unread must not reset the connection.
        peer.write(request.encode(TAS) + udr().encode(TAS) * 1000)
        [answer] = peer.rest()
        assert answer.result == result and answer.error_message


def test_a_disconnect_comes_after_the_pending_answers(hss):
    peer = hss.peer()
    peer.send(base(DWR), pur(5), udr(), base(DPR, disconnect_cause=2))
    assert [(it.command, it.result) for it in peer.rest()] == [(DWR, 2001), (307, 2001), (306, 2001), (DPR, 2001)]


def test_a_peer_that_has_closed_its_side_still_gets_its_answers(hss):
    peer = hss.peer()
    peer.send(pur(5))
    peer.socket.shutdown(socket.SHUT_WR)
    assert [it.result for it in peer.rest()] == [2001]


def test_the_hss_sends_a_dpr_when_it_stops(hss):
    peer = hss.peer()
    assert hss.stop() == 0
    assert [(it.command, it.disconnect_cause) for it in peer.rest()] == [(DPR, 0)]


def test_pipelined_requests_are_carried_out_in_order_however_they_are_cut(hss):
    peer, requests = hss.peer(), [it for number in range(5, 305) for it in (pur(number), udr())]
    data, cuts = b"".join(it.encode(TAS) for it in requests), random.Random(1)
    while data:
        size = cuts.choice([1, 3, 19, 21, 500, 5000])
        peer.write(data[:size])
        data = data[size:]
    answers = [peer.answer() for _ in requests]
    assert [(it.id, it.result) for it in answers] == [(it.id, 2001) for it in requests]
    assert [it.sequence for it in answers[1::2]] == list(range(5, 305))


@pytest.mark.provokes("missing-avp", "refused-request")
def test_proxy_info_comes_back_in_order_and_route_records_do_not(hss):
    peer, proxies = hss.peer(), [{"proxy_host": f"p{n}.example.org", "proxy_state": bytes([n, 0, 255])} for n in (2, 1)]
    for fields, result in [
        ({}, 2001),
        ({"user_identity": None}, 5005),
        ({"route_record": ["a.example.org", HSS]}, 3005),
    ]:
        answer = peer.ask(udr(**{"proxy_info": proxies, "route_record": "a.example.org"} | fields))
        assert (answer.result, answer.route_record) == (result, None)
        assert [it.proxy_state for it in answer.every("proxy_info")] == [it["proxy_state"] for it in proxies]


def raw(name, payload):
    return Avp(*IDS[name], payload, 0x40)


FAULTY = [
    (replace(udr(), command=399), 3001, None),
    (replace(udr(), command=309), 3001, None),
    (replace(udr(), application=CX), 3001, None),
    (udr(destination_host="other.example.org"), 3002, None),
    (udr(destination_realm="example.net"), 3003, None),
    (replace(udr(), application=16777251), 3007, None),
    (replace(udr(), flags=REQUEST | PROXIABLE | ERROR), 3008, None),
    (udr(more=Avp(9999, TGPP, b"what", 0x40)), 5001, (9999, b"what")),
    (udr(data_reference=99), 5004, (703, bytes([0, 0, 0, 99]))),
    (udr(user_name=raw("user_name", b"\xff\xfe")), 5004, (1, b"\xff\xfe")),
    (udr(data_reference=None), 5005, (703, bytes(4))),
    (udr(user_name=["a", "b"]), 5009, (1, b"b")),
    (udr(data_reference=raw("data_reference", b"\0\0")), 5014, (703, bytes(4))),
]


@pytest.mark.provokes("forbidden-avp", "invalid-avp", "missing-avp", "refused-request", "repeated-avp", "wrong-flags")
def test_a_faulty_request_gets_its_result_and_the_connection_stays(hss):
    peer = hss.peer()
    for count, (request, result, failed) in enumerate(FAULTY, 1):
        answer = peer.ask(request)
        assert (answer.result, answer.header.is_error, answer.header.is_proxyable) == (result, result < 4000, True)
        assert answer.items[0].value == f"{TAS};1;{request.end_to_end}"
        assert failed == (answer.failed_avp and (answer.failed_avp.items[0].code, answer.failed_avp.items[0].payload))
        assert answer.error_message in hss.logged(r" from tas\S+ for .*", count)[0]
    peer.succeed(udr(more=Avp(9999, TGPP, b"what", 0)))


@pytest.mark.provokes("malformed-diameter", "refused-request")
def test_an_avp_that_overruns_its_message_gets_5014(hss):
    peer, data = hss.peer(), bytearray(udr(user_name="abcd").encode(TAS))
    data[-5] = 200
    peer.write(data)
    answer = peer.answer()
    assert (answer.result, answer.failed_avp.items[0].code) == (5014, 1)
    assert peer.is_alive()


@pytest.mark.provokes("refused-request")
def test_features_are_negotiated(hss):
    peer, features = hss.peer(), {"vendor_id": TGPP, "feature_list_id": 1, "feature_list": 1 | 1 << 20}
    [offer] = avps(supported_features=features)
    offer.is_mandatory = False
    assert peer.succeed(udr(supported_features=offer)).supported_features.feature_list == 15
    offer.is_mandatory = True
    assert peer.ask(udr(supported_features=offer)).result == "E5011"


@pytest.mark.parametrize("frame", [b"GET / HTTP/1.1\r\n\r\n", b"\1\0\0\4" + bytes(16), b"\1\xff\xff\xfc" + bytes(16)])
def test_a_broken_frame_closes_that_connection_alone(hss, frame):
    broken, other = hss.peer(PORTAL), hss.peer()
    broken.write(pur(5).encode(PORTAL) + frame)
    assert [it.result for it in broken.rest()] == [2001]
    assert other.succeed(udr()).sequence == 5
    hss.logged("portal.* is disconnected: a (broken frame|message of)")


@pytest.mark.provokes(ANYTHING)
def test_every_garbled_request_is_answered(hss):
    peer, generator = hss.peer(), random.Random(2)
    valid = [it.encode(TAS) for it in [udr(), pur(5), snr(), uar(), sar(), lir(), mar()]]
    for _ in range(3000):
        data = bytearray(generator.choice(valid))
        for _ in range(generator.randint(1, 3)):
            data[generator.randrange(20, len(data))] = generator.choice(
                [0, 1, 8, 12, 0x40, 0x80, 0xFF, generator.randrange(256)]
            )
        peer.write(data)
        assert peer.answer().result
    assert hss.http("GET /api/capture").status == hss.http("GET /api/messages?limit=2000").status == 200


@pytest.mark.provokes("refused-request", "retransmitted-request", "sequence-number-mismatch")
def test_a_retransmission_gets_the_same_answer_even_after_a_crash(serve, tmp_path):
    hss, update, vectors = serve("--db", tmp_path / "db"), pur(5), mar()
    hss.peer().succeed(update)
    challenge = hss.peer(SCSCF).succeed(vectors).sip_auth_data_item.sip_authenticate
    for _ in range(2):
        again = {"flags": REQUEST | PROXIABLE | RETRANSMITTED, "id": 7}
        hss.peer().succeed(replace(update, **again))
        assert hss.peer(SCSCF).succeed(replace(vectors, **again)).sip_auth_data_item.sip_authenticate == challenge
        assert hss.peer().ask(pur(5)).result == "E5105"
        assert hss.state("alice")["private_identities"][0]["sqn"] == 64
        hss.kill()
        hss = Hss(tmp_path, "--db", tmp_path / "db")


@pytest.mark.provokes("retransmitted-request")
def test_peers_that_stall_or_never_read_hold_up_no_one(lab, serve):
    lab.setting("max_service_data = 1000000")
    hss, numbers = serve(), itertools.count(5)
    silent, halting, not_reading, other = Peer(hss.port, TAS), hss.peer(), hss.peer(PORTAL), hss.peer()
    halting.write(udr().encode(TAS)[:50])
    other.succeed(pur(0, f"<a>{'x' * 990_000}</a>", "large"))
    not_reading.succeed(snr())
    not_reading.write(udr(service="large").encode(PORTAL) * 100)
    wait_for(lambda: other.succeed(pur(next(numbers))) and not hss.is_connected(PORTAL))
    hss.logged("portal.* is disconnected: it left over 64 MB unread")
    assert other.is_alive()
    assert silent.rest() == []
    hss.logged("no capabilities were exchanged within")


@pytest.mark.provokes("unexpected-answer")
def test_unexpected_answers_are_ignored(hss):
    peer = hss.peer()
    peer.write(peer.succeed(udr()).data * 10_000)
    peer.succeed(udr())


def test_a_log_that_is_not_read_holds_up_no_one(tmp_path):
    port = free_port()
    addresses = ["--http", "127.0.0.1:0", "--diameter", f"127.0.0.1:{port}"]
    log = Process(tmp_path, SHDATA, "serve", "--no-open", *addresses, stderr=subprocess.PIPE).child.stderr
    next(line for line in log if b"takes Diameter" in line)
    figures = shdata("send", "lir", BOB, "--count", "12000", "--to", f"127.0.0.1:{port}", status=1).stdout
    assert "12000 answered" in figures
    next(line for line in log if b"lines were left out" in line)


@pytest.mark.provokes("refused-request")
def test_an_answer_too_long_for_its_header_is_a_refusal(lab, serve):
    lab.setting("max_service_data = 1000000")
    peer, names = serve().peer(), [f"s{n}" for n in range(18)]
    for name in names:
        peer.succeed(pur(0, f"<a>{'x' * 990_000}</a>", name))
    answer = peer.ask(
        udr(service=names, supported_features={"vendor_id": TGPP, "feature_list_id": 1, "feature_list": 1})
    )
    assert answer.result == 5012 and "bytes" in answer.error_message
    assert peer.is_alive()
