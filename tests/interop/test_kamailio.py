"""Kamailio as the S-CSCF and the I-CSCF."""

import base64
import os
from pathlib import Path

import pytest

import usim
from kamailio import Cscfs, Phone, res
from processes import shdata, wait_for
from servers import PASSWORD, Hss

pytestmark = pytest.mark.traced


def profile_schema(folder):
    if reference := os.environ.get("SHDATA_REFERENCE"):
        return Path(reference, "spec/xsd/CxDataType_Rel7_v7.1_kamailio.xsd").resolve()
    (folder / "cx.xsd").write_text(shdata("schema", "cx", "--release", "7").stdout)
    return folder / "cx.xsd"


@pytest.fixture
def start(tmp_path, serve):
    """Returns a function that starts the HSS and Kamailio, and returns both with the phone of `name`."""

    def start(name, algorithm):
        hss = serve()
        cscfs = Cscfs(tmp_path / "kamailio", hss.port)
        kamailio = cscfs.start("scscf", PROFILE_XSD=profile_schema(tmp_path), ALGORITHM=algorithm)
        return hss, kamailio, Phone(kamailio, cscfs.ports["scscf"], name)

    return start


def state(hss, name):
    return hss.state(name)["sets"][0]["state"]


@pytest.mark.parametrize("algorithm", ["AKAv1-MD5", "HSS-Selected"])
@pytest.mark.provokes("forbidden-avp")
def test_a_user_registers_with_aka_and_is_deregistered(start, algorithm):
    hss, _, phone = start("alice", algorithm)
    challenge = phone.challenged()
    assert (challenge["algorithm"], state(hss, "alice")) == ("AKAv1-MD5", "authentication-pending")
    status, response = phone.respond(challenge, res(challenge))
    assert status == 200 and "<tel:+15550100001>" in response
    assert phone.is_registered() and state(hss, "alice") == "registered"

    hss.cli("deregister", "alice")
    wait_for(lambda: hss.pending_pushes() == 0)
    wait_for(lambda: not phone.is_registered())
    assert [it["result"]["code"] for it in hss.get("/api/messages") if it["name"] == "RTA"] == [2001]


def test_a_phone_resynchronises(start):
    _, _, phone = start("alice", "AKAv1-MD5")
    nonce = phone.challenged()["nonce"]
    auts = base64.b64encode(usim.auts(base64.b64decode(nonce)[:16], 64_000)).decode()
    challenge = phone.challenged(nonce=nonce, auts=auts, response="0" * 32, algorithm="AKAv1-MD5")
    assert usim.sqn_of(base64.b64decode(challenge["nonce"])[:32]) > 64_000
    assert phone.respond(challenge, res(challenge))[0] == 200


@pytest.mark.parametrize("algorithm", ["3GPP-Digest", "HSS-Selected", "MD5"])
def test_a_user_registers_with_a_password(lab, start, algorithm):
    if algorithm == "MD5":
        lab.setting("allow_digest_md5 = true")
    hss, _, phone = start("bob", algorithm)
    assert phone.respond(phone.challenged(), PASSWORD)[0] == 200
    assert phone.is_registered() and state(hss, "bob") == "registered"
    assert phone.respond(phone.challenged(), "wrong")[0] == 401


@pytest.mark.provokes("refused-request")
def test_digest_md5_needs_the_labs_consent(start):
    hss, _, phone = start("bob", "MD5")
    assert phone.register()[0] == 403
    hss.logged("5006 .*allow_digest_md5")


def test_kamailio_does_validate_the_profile(lab, start):
    lab.replace("<SessionCase>2<", "<SessionCase>4<", "alice.xml")
    _, kamailio, phone = start("alice", "AKAv1-MD5")
    challenge = phone.challenged()
    assert phone.respond(challenge, res(challenge))[0] == 500
    kamailio.logged("SessionCase")


@pytest.mark.parametrize("name", ["alice", "bob"])
def test_an_icscf_and_an_scscf_register_a_user_of_the_example_lab(tmp_path, name):
    hss = Hss(tmp_path)
    cscfs = Cscfs(tmp_path / "kamailio", hss.port)
    scscf, _ = cscfs.start("scscf", PROFILE_XSD=profile_schema(tmp_path)), cscfs.start("icscf")
    phone = Phone(scscf, cscfs.ports["icscf"], name)
    challenge = phone.challenged()
    assert phone.respond(challenge, res(challenge) if name == "alice" else PASSWORD)[0] == 200
    assert state(hss, name) == "registered"
    answers = [(it["name"], it["result"]["code"]) for it in hss.get("/api/messages") if it["name"].endswith("A")]
    assert answers == [("UAA", 2001), ("MAA", 2001), ("UAA", 2002), ("SAA", 2001)]
