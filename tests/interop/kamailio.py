"""Kamailio with the files of examples/kamailio, and a phone in front of it."""

import base64
import hashlib
import itertools
import re
import shutil
import socket

import usim
from messages import REALM
from processes import ROOT, TIMEOUT, Process, free_port, wait_for

VECTOR_STORED = r"\[maa_return_code\] - \[1\]"


class Cscfs:
    """A copy of examples/kamailio, with free ports in place of the usual ones."""

    def __init__(self, folder, diameter_port):
        self.folder = shutil.copytree(ROOT / "examples/kamailio", folder)
        self.ports = {"icscf": free_port(socket.SOCK_DGRAM), "scscf": free_port(socket.SOCK_DGRAM)}
        ports = {"3868": diameter_port, "5060": self.ports["icscf"], "6060": self.ports["scscf"]}
        for path in filter(lambda it: it.is_file(), folder.rglob("*")):
            path.write_text(re.sub("|".join(ports), lambda it: str(ports[it[0]]), path.read_text()))

    def start(self, role, **names):
        flags = [word for name, value in names.items() for word in ["-A", f'{name}="{value}"']]
        flags += ["-Y", self.folder, "-w", self.folder, "-f", self.folder / f"{role}.cfg"]
        return self.wait_until_open(role, Process(self.folder.parent, "kamailio", "-DD", "-E", *flags))

    def wait_until_open(self, role, kamailio):
        kamailio.logged("Peer localhost:.* connected")
        phone = Phone(kamailio, self.ports[role], "nobody")
        wait_for(lambda: phone.send("INFO")[0] == 200)
        return kamailio


def md5(*parts):
    return hashlib.md5(b":".join(it if isinstance(it, bytes) else it.encode() for it in parts)).hexdigest()


class Phone:
    """`kamailio` is the S-CSCF, and `port` is where the phone sends its requests."""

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
