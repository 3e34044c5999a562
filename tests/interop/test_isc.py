"""`ifc test --receiver kamailio` and `check --receiver kamailio` against Kamailio's real module `ims_isc`."""

import json
import os
from collections import Counter
from random import Random

import pytest

from isc import Call, Isc
from isc_cases import any_call, any_criterion, criterion, element, profile, spt
from messages import REALM
from processes import shdata

# Another seed, or more profiles, make a longer search.
SEED = int(os.environ.get("SHDATA_ISC_SEED", "1"))
PROFILES = int(os.environ.get("SHDATA_ISC_PROFILES", "30"))
CRITERIA, REQUESTS = 60, 10
ANN = f"sip:ann@{REALM}"
# Kamailio differs on these methods, and in the other session cases, whatever a criterion says.
UNUSUAL_METHODS = ["REGISTER", "NOTIFY", "BYE", "UPDATE", "invite", "INVITEX"]
USUAL_CASES = ["originating", "terminating", "terminating-unregistered"]

# Now and then Kamailio cannot find its own address, and sends its CER without Host-IP-Address.
pytestmark = pytest.mark.provokes("missing-avp")


@pytest.fixture
def isc(tmp_path):
    return Isc(tmp_path)


@pytest.fixture
def simulate(isc, tmp_path):
    def simulate(document, call, *flags):
        request = tmp_path / "request.sip"
        request.write_bytes(isc.text(call, f"{call.task}-1").encode())
        flags = ["--sip", request, "--case", call.case, "--registration", call.registration, "--format", "json", *flags]
        return json.loads(shdata("ifc", "test", "-", *flags, input=document, status=None).stdout)

    return simulate


def findings(document, *flags):
    output = shdata("check", "-", "--format", "json", *flags, input=document, status=None).stdout
    return json.loads(output)["documents"][0]["diagnostics"]


def invite(uri, *headers, to="To"):
    return Call("INVITE", uri, [f"From: <{ANN}>;tag=x", f"{to}: <{uri}>", *headers])


@pytest.mark.provokes("invalid-user-data", "missing-data")
def test_generated_criteria_give_the_chain_that_kamailio_gives(isc, simulate):
    random, counts = Random(SEED), Counter()
    servers = [isc.server(number) for number in range(CRITERIA)]
    for number in range(PROFILES):
        user, registered = f"sip:user{number}@{REALM}", number % 3 != 0
        criteria = {server: any_criterion(random, server) for server in servers}
        document = profile({user: list(criteria.values())})
        isc.load(user, document, registered)
        quirks = [it for it in findings(document, "--receiver", "kamailio") if it["rule"] == "receiver-quirk"]
        pointed_out = {servers[quirk["line"] - 2] for quirk in quirks}
        for _ in range(REQUESTS):
            call = any_call(random, user, registered)
            real, ours = isc.chain(call), simulate(document, call, "--receiver", "kamailio")
            wrong = [(criteria[server], server in real) for server in set(real) ^ set(ours["chain"])]
            assert ours["chain"] == real, f"{wrong}\n{call}"
            assert not any(it["undecided"] for it in ours["criteria"])

            by_annex_f = simulate(document, call)["chain"]
            differing = {it["server"] for it in ours["criteria"] if it["differs"]}
            assert ours["annex_f_chain"] == by_annex_f
            assert differing == set(real) ^ set(by_annex_f)
            if call.method not in UNUSUAL_METHODS and call.case in USUAL_CASES:
                assert [criteria[server] for server in differing - pointed_out] == [], call
            counts.update(verdicts=CRITERIA, fired=len(real), differing=len(differing))
    print(dict(counts))
    assert counts["verdicts"] / 5 < counts["fired"] < counts["verdicts"] * 4 / 5
    assert counts["differing"] > counts["verdicts"] / 20


@pytest.mark.provokes("missing-data")
def test_the_way_offered_to_leave_out_emergency_calls_works(isc, simulate):
    by_uri = criterion(1, isc.server(1), [spt(element("RequestURI", "urn:service:sos"), negated=1)])
    [warning] = [it for it in findings(by_uri) if it["rule"] == "urn-in-request-uri"]
    trigger = shdata("ifc", "compile", "not " + warning["help"].split("`")[-2]).stdout
    offered = criterion(2, isc.server(2), []).replace("</Priority>", "</Priority>" + trigger)
    document = profile({ANN: [by_uri, offered]})
    isc.load(ANN, document, registered=True)
    both = [isc.server(1), isc.server(2)]
    for call, on_kamailio, by_annex_f in [
        (invite("urn:service:sos"), [], [isc.server(1)]),
        (invite("urn:service:sos.police", to="t"), [], [isc.server(1)]),
        (invite("tel:+15550100123"), both, both),
        (invite("sip:bob@example.org", "History-Info: <urn:service:sos>;index=1"), both, both),
    ]:
        assert isc.chain(call) == on_kamailio, call
        assert simulate(document, call)["chain"] == by_annex_f, call


@pytest.mark.provokes("missing-data")
def test_the_advice_of_check_makes_kamailio_do_what_annex_f_does(isc, simulate):
    header = "<SIPHeader><Header>{}</Header>{}</SIPHeader>".format
    sdp = "<SessionDescription><Line>m</Line><Content>{}</Content></SessionDescription>".format
    faulty_and_advised = [
        (spt(element("RequestURI", r"^conf\.")), spt(element("RequestURI", r"(^|[:@])conf\."))),
        (spt(element("RequestURI", r"\.org$")), spt(element("RequestURI", r"\.org(;|$)"))),
        (spt(header("Subject", ""), 1), spt(header("Subject", "<Content>.*</Content>"), 1)),
        (spt(sdp("^audio")), spt(sdp("audio"))),
    ]
    tests = [test for pair in faulty_and_advised for test in pair]
    document = profile({ANN: [criterion(number, isc.server(number), [test]) for number, test in enumerate(tests)]})
    warned = [it["line"] - 2 for it in findings(document, "--receiver", "kamailio") if it["severity"] == "warning"]
    assert warned == [0, 2, 4, 6]
    isc.load(ANN, document, registered=True)
    call = invite("sip:4000@conf.example.org;user=phone", "Subject: lunch", "Content-Type: application/sdp")
    call.body = "v=0\r\nm=audio 4000 RTP/AVP 0\r\n"
    assert simulate(document, call)["chain"] == [isc.server(number) for number in [0, 1, 2, 3, 6, 7]]
    assert isc.chain(call) == [isc.server(number) for number in [1, 3, 4, 7]]


@pytest.mark.provokes("feature-not-negotiated", "missing-data")
def test_the_served_user_and_shared_sets_are_as_on_kamailio(isc, simulate, tmp_path):
    other = f"sip:other@{REALM}"
    services = {ANN: [criterion(1, isc.server(1), [])], other: [criterion(1, isc.server(2), [])]}
    document = profile(services, "<Extension><SharedIFCSetID>1</SharedIFCSetID></Extension>")
    (tmp_path / "set.xml").write_text(criterion(5, isc.server(3), []))
    isc.load(ANN, document, registered=True)
    terminating = Call("INVITE", other, [f"From: <{ANN}>;tag=x", f"To: <{ANN}>", f"P-Served-User: <{ANN}>"])
    terminating.case = "terminating"
    for call, server in [
        (invite("tel:+15550100123"), 1),
        (invite("tel:+15550100123", f"P-Served-User: <{other}>"), 1),
        (invite("tel:+15550100123", f"P-Asserted-Identity: <{other}>"), 2),
        (terminating, 2),
        (Call("REGISTER", f"sip:{REALM}", [f"From: <{ANN}>;tag=x", f"To: <{other}>"]), 1),
    ]:
        ours = simulate(document, call, "--receiver", "kamailio", "--shared", f"1={tmp_path / 'set.xml'}")
        assert isc.chain(call) == ours["chain"] == [isc.server(server)], call
        assert ours["annex_f_chain"][-1] == isc.server(3)


@pytest.mark.provokes("missing-data")
def test_kamailio_looks_for_the_served_user_letter_for_letter(isc, simulate):
    number, without_tel = f"sip:+15550100@{REALM}", f"sip:+15550101@{REALM}"
    identities = [number, "tel:+15550100", without_tel, ANN]
    document = profile({it: [criterion(1, isc.server(index), [])] for index, it in enumerate(identities)})
    isc.load(number, document, registered=True)
    spellings = [f"{number};user=phone", f"{without_tel};user=phone", f"{number}:5060", "tel:+1555-0100"]
    spellings += ["tel:+15550100;x=1", f"sip:ann@{REALM.upper()}", f"sip:%61nn@{REALM}", f"{ANN};transport=udp"]
    stranger, to = "From: <sip:x@example.org>;tag=x", "To: <sip:x@example.org>"
    reached = Counter()
    for uri in identities + spellings:
        for call in [
            Call("INVITE", uri, [stranger, to], case="terminating"),
            Call("INVITE", ANN, [f"From: <{uri}>;tag=x", to]),
            Call("INVITE", ANN, [f"From: <{ANN}>;tag=x", f"P-Asserted-Identity: <{uri}>", to]),
            Call("REGISTER", f"sip:{REALM}", [f"From: <{uri}>;tag=x", f"To: <{uri}>"]),
        ]:
            real = isc.chain(call)
            ours = simulate(document, call, "--receiver", "kamailio")
            # For a user whom no S-CSCF would find in the profile, the simulator says that it serves the default one.
            if "names no identity" in str(ours["remarks"]):
                assert real == [], call
                continue
            assert ours["chain"] == real, call
            reached[len(real)] += 1
    assert reached[0] > 10 and reached[1] > 20
