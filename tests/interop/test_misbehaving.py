"""Faults on request, and overload."""

import time

import pytest

from messages import BOB, PORTAL, SCSCF, lir, pur, udr

OFFER = {"oc_supported_features": {"oc_feature_vector": 1}}


@pytest.mark.provokes("refused-request")
def test_a_chosen_result_applies_only_to_matching_requests(hss):
    tas, portal = hss.peer(), hss.peer(PORTAL)
    hss.cli("fault", "--experimental-result", "4101", "--command", "pur", "--peer", PORTAL, "--times", "2")
    hss.cli("fault", "--result", "3004", "--user", BOB)
    requests = [(portal, udr()), (tas, pur(5)), (portal, pur(6)), (portal, pur(6)), (portal, pur(6)), (tas, udr(BOB))]
    assert [peer.ask(it).result for peer, it in requests] == [2001, 2001, "E4101", "E4101", 2001, 3004]
    assert BOB in hss.cli("faults").stdout
    hss.cli("faults", "--clear")
    tas.succeed(udr(BOB))
    hss.cli("fault", "--result", "5012", "--user", "+15550100002")
    hss.send("udr", "15550100002", "-r", "10", status=1)
    hss.cli("fault", "--result", "12", status=1)


@pytest.mark.provokes("retransmitted-request")
def test_a_dropped_answer_is_carried_out_and_comes_on_retransmission(hss):
    peer, update = hss.peer(), pur(5)
    hss.cli("fault", "--drop", "--times", "1")
    peer.send(update)
    assert peer.succeed(udr()).sequence == 5
    peer.succeed(update)


def test_a_delayed_answer_holds_up_no_other(hss):
    peer = hss.peer()
    hss.cli("fault", "--delay", "600000", "--command", "pur")
    hss.cli("fault", "--delay", "300", "--command", "udr")
    start = time.monotonic()
    peer.send(pur(5))
    assert peer.succeed(udr()).sequence == 5
    assert time.monotonic() - start >= 0.29


@pytest.mark.provokes("refused-request")
def test_a_full_queue_sheds_the_least_urgent(serve):
    hss = serve("--max-queue", "10")
    peer = hss.peer()
    kinds = {"low": {"drmp": 15}, "usual": {}, "urgent": {"drmp": 2}, "priority": {"session_priority": 0}}
    requests = [(name, udr(**fields | OFFER)) for name, fields in kinds.items() for _ in range(4)]
    # One write, so that all arrive before the engine takes any.
    peer.send(*(request for _, request in requests))
    names = {request.id: name for name, request in requests}
    # Refusals do not wait for the engine, so only the order within each kind of result is fixed.
    answers = sorted((peer.answer() for _ in requests), key=lambda it: it.result == 2001)
    expected = [("low", 3004)] * 4 + [("usual", 3004)] * 2
    expected += [("priority", 2001)] * 4 + [("urgent", 2001)] * 4 + [("usual", 2001)] * 2
    assert [(names[it.id], it.result) for it in answers] == expected
    assert answers[0].header.is_error and answers[0].error_message
    assert all(it.oc_olr.oc_reduction_percentage > 0 for it in answers)
    assert b"shdata_shed_total 6\n" in hss.http("GET /metrics").body
    assert sum(it["result"]["code"] == 3004 for it in hss.get("/api/messages") if it["result"]) == 6


def test_it_stays_up_under_a_flood(serve):
    hss = serve("--max-queue", "50")
    flood = hss.send("udr", BOB, "-r", "10", "--count", "20000", "--in-flight", "4096", "--timeout", "60", status=1)
    assert all(words in flood.stdout for words in ["20000 answered", "2001 DIAMETER_SUCCESS", "3004 DIAMETER_TOO_BUSY"])
    hss.peer().succeed(udr())


@pytest.mark.provokes("no-scscf-to-choose")
def test_overload_and_load_are_reported(hss):
    peer = hss.peer(SCSCF)
    calm = peer.ask(lir(**OFFER))
    assert (calm.oc_supported_features.oc_feature_vector, calm.oc_olr) == (1, None)
    hss.cli("overload", "--reduction", "30", "--load", "80")
    report, plain = peer.ask(lir(**OFFER)).oc_olr, peer.ask(lir())
    assert (report.oc_report_type, report.oc_reduction_percentage, report.oc_validity_duration) == (0, 30, 30)
    assert (plain.oc_olr, plain.oc_supported_features, plain.load.load_value) == (None, None, 65535 // 5)
    hss.cli("overload")
    end = peer.ask(lir(**OFFER)).oc_olr
    assert end.oc_validity_duration == 0 and end.oc_sequence_number > report.oc_sequence_number
