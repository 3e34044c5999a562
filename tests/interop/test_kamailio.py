"""Kamailio as the S-CSCF, with a phone in front of it."""

import base64
import hashlib
import itertools
import os
import re
import socket
from pathlib import Path

import pytest

import usim
from messages import CX, REALM, SCSCF, TGPP
from processes import TIMEOUT, Process, free_port, shdata, wait_for
from servers import PASSWORD

pytestmark = pytest.mark.traced

VECTOR_STORED = r"\[maa_return_code\] - \[1\]"
CDP = """<?xml version="1.0" encoding="UTF-8"?>
<DiameterPeer FQDN="{host}" Realm="{realm}" Vendor_Id="{vendor}" Product_Name="Kamailio" AcceptUnknownPeers="0"
    DropUnknownOnDisconnect="1" Tc="30" Workers="1" QueueLength="8" TransactionTimeout="60">
  <Peer FQDN="localhost" Realm="{realm}" port="{port}"/>
  <Auth id="{application}" vendor="{vendor}"/>
  <SupportedVendor vendor="{vendor}"/>
  <DefaultRoute FQDN="localhost" metric="1"/>
</DiameterPeer>
"""


def md5(*parts):
    return hashlib.md5(b":".join(it if isinstance(it, bytes) else it.encode() for it in parts)).hexdigest()


class Phone:
    def __init__(self, kamailio, port, name):
        self.kamailio = kamailio
        self.user, self.numbers = f"{name}@{REALM}", itertools.count(1)
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.settimeout(TIMEOUT)
        self.socket.connect(("127.0.0.1", port))

    def send(self, method, *headers):
        """Sends a request, and returns the status and the text of its final response."""
        number, own = next(self.numbers), "{}:{}".format(*self.socket.getsockname())
        lines = [
            f"{method} sip:{REALM} SIP/2.0",
            f"Via: SIP/2.0/UDP {own};branch=z9hG4bK{number};rport",
            f"From: <sip:{self.user}>;tag=1",
            f"To: <sip:{self.user}>",
            f"Call-ID: {own}",
            f"CSeq: {number} {method}",
            f"Contact: <sip:phone@{own}>;expires=600",
            "Max-Forwards: 70",
            "Content-Length: 0",
        ]
        self.socket.send("\r\n".join([*lines, *headers, "", ""]).encode())
        while True:
            response = self.socket.recv(1 << 16).decode()
            if f"CSeq: {number} " in response and int(response.split()[1]) >= 200:
                return int(response.split()[1]), response

    def register(self, **fields):
        fields = {"username": self.user, "realm": REALM, "uri": f"sip:{REALM}", "nonce": "", "response": ""} | fields
        bare = ["algorithm", "qop", "nc"]
        listed = ", ".join(f"{name}={it}" if name in bare else f'{name}="{it}"' for name, it in fields.items())
        return self.send("REGISTER", f"Authorization: Digest {listed}")

    def challenged(self, **fields):
        before = len(re.findall(VECTOR_STORED, self.kamailio.log))
        status, response = self.register(**fields)
        assert status == 401, response
        # Kamailio sends a challenge before it has stored the vector.
        self.kamailio.logged(VECTOR_STORED, before + 1)
        return dict(re.findall(r'(\w+)="?([^",\r]*)', re.search("WWW-Authenticate: (.*)", response)[1]))

    def respond(self, challenge, secret):
        fields = {"nonce": challenge["nonce"], "nc": "00000001", "cnonce": "0a4f", "qop": "auth"}
        response = md5(md5(self.user, REALM, secret), *fields.values(), md5("REGISTER", f"sip:{REALM}"))
        return self.register(**fields, algorithm=challenge["algorithm"], response=response)

    def is_registered(self):
        return self.send("OPTIONS")[0] == 200


def res(challenge):
    nonce = base64.b64decode(challenge["nonce"])
    return usim.vector(nonce[:16], usim.sqn_of(nonce[:32]))["RES"]


def profile_schema(folder):
    if reference := os.environ.get("SHDATA_REFERENCE"):
        return Path(reference, "spec/xsd/CxDataType_Rel7_v7.1_kamailio.xsd").resolve()
    (folder / "cx.xsd").write_text(shdata("schema", "cx", "--release", "7").stdout)
    return folder / "cx.xsd"


@pytest.fixture
def start(tmp_path, serve):
    """Returns a function that starts the HSS and Kamailio, and returns both with the phone of `name`."""

    def start(name, algorithm):
        hss, port, cdp = serve(), free_port(socket.SOCK_DGRAM), tmp_path / "cdp.xml"
        cdp.write_text(CDP.format(host=SCSCF, realm=REALM, vendor=TGPP, application=CX, port=hss.port))
        names = {"CDP_FILE": cdp, "PROFILE_XSD": profile_schema(tmp_path), "ALGORITHM": algorithm}
        flags = [word for name, value in names.items() for word in ["-A", f'{name}="{value}"']]
        flags += ["-f", Path(__file__).with_name("kamailio.cfg"), "-l", f"udp:127.0.0.1:{port}"]
        kamailio = Process(tmp_path, "kamailio", "-DD", "-E", "-Y", tmp_path, "-w", tmp_path, *flags)
        kamailio.logged("Peer localhost:.* connected")
        phone = Phone(kamailio, port, name)
        wait_for(lambda: phone.send("INFO")[0] == 200)
        return hss, kamailio, phone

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
