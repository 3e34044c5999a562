"""Kamailio's filter criteria engine, between an HSS, a caller and application servers that the test plays."""

import itertools
import re
import socket
from dataclasses import dataclass
from pathlib import Path

from messages import CX, REALM, SAR, SCSCF, TGPP, answer_to, cer
from peers import Peer
from processes import TIMEOUT, Process, free_port, wait_for

CDP = """<?xml version="1.0" encoding="UTF-8"?>
<DiameterPeer FQDN="{host}" Realm="{realm}" Vendor_Id="{vendor}" Product_Name="Kamailio" AcceptUnknownPeers="0"
    DropUnknownOnDisconnect="1" Tc="300" Workers="1" QueueLength="8" TransactionTimeout="60">
  <Peer FQDN="localhost" Realm="{realm}" port="{port}"/>
  <Auth id="{application}" vendor="{vendor}"/>
  <SupportedVendor vendor="{vendor}"/>
  <DefaultRoute FQDN="localhost" metric="1"/>
</DiameterPeer>
"""
# Every request has a `Route`, because a request that returns from an application server has one too.
FIRST_ROUTE = "<sip:scscf@127.0.0.1;lr>"


@dataclass
class Call:
    """A SIP request without its routing headers, with its session case and registration type."""

    method: str
    uri: str
    headers: list[str]
    body: str = ""
    case: str = "originating"
    registration: str = "initial"

    @property
    def task(self) -> str:
        """The name of the branch in `isc.cfg` that handles this request."""
        if self.method == "REGISTER":
            return "initial" if self.registration == "initial" else "again"
        return self.case[:4]


def accept_as_hss(listener: socket.socket) -> Peer:
    """Accepts Kamailio's connection. The CEA names Cx with its vendor, or Kamailio would not route to this peer."""
    with listener:
        listener.settimeout(TIMEOUT)
        hss = Peer(None, "localhost", connection=listener.accept()[0])
    cx = {"vendor_specific_application_id": {"vendor_id": TGPP, "auth_application_id": CX}, "supported_vendor_id": TGPP}
    hss.write(answer_to(hss.read(), hss.host, **cer(**cx).fields))
    return hss


class Isc:
    def __init__(self, folder: Path) -> None:
        listener = socket.create_server(("127.0.0.1", 0))
        port, cdp = free_port(socket.SOCK_DGRAM), folder / "cdp.xml"
        cdp.write_text(CDP.format(host=SCSCF, realm=REALM, vendor=TGPP, application=CX, port=listener.getsockname()[1]))
        flags = ["-A", f'CDP_FILE="{cdp}"', "-f", Path(__file__).with_name("isc.cfg"), "-l", f"udp:127.0.0.1:{port}"]
        Process(folder, "kamailio", "-DD", "-E", "-m", "256", "-Y", folder, "-w", folder, *flags)
        self.hss = accept_as_hss(listener)
        self.numbers = itertools.count(1)
        # One socket is the caller and every application server, so messages arrive in the order they were sent.
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
        self.socket.settimeout(TIMEOUT)
        self.socket.connect(("127.0.0.1", port))
        self.address = "{}:{}".format(*self.socket.getsockname())
        probe = Call("OPTIONS", f"sip:{REALM}", [f"From: <sip:{REALM}>;tag=1", f"To: <sip:{REALM}>"])
        wait_for(lambda: self.status(self.send(probe, "ready")) == 200)

    def server(self, number: int) -> str:
        return f"sip:as{number}@{self.address}"

    def text(self, call: Call, call_id: str, route: str = FIRST_ROUTE) -> str:
        lines = [
            f"{call.method} {call.uri} SIP/2.0",
            f"Via: SIP/2.0/UDP {self.address};branch=z9hG4bK{call_id}",
            f"Route: {route}",
            f"Call-ID: {call_id}",
            f"CSeq: 1 {call.method}",
            *call.headers,
            f"Content-Length: {len(call.body.encode())}",
        ]
        return "\r\n".join([*lines, "", call.body])

    def send(self, call: Call, task: str, route: str = FIRST_ROUTE) -> str:
        call_id = f"{task}-{next(self.numbers)}"
        self.socket.send(self.text(call, call_id, route).encode())
        return call_id

    def receive(self, call_id: str) -> str:
        """The next message of this call, or the next third-party REGISTER."""
        while True:
            message = self.socket.recv(1 << 16).decode()
            if f"Call-ID: {call_id}\r\n" in message or message.startswith("REGISTER sip:as"):
                return message

    def status(self, call_id: str) -> int:
        while (code := int(self.receive(call_id).split()[1])) < 200:
            pass
        return code

    def load(self, user: str, profile: str, registered: bool) -> None:
        """Makes Kamailio fetch the profile of `user`, for a registration or for a user who has none."""
        headers = [f"From: <{user}>;tag=1", f"To: <{user}>", f"Contact: <sip:{user[4:].split('@')[0]}@{self.address}>"]
        if registered:
            call_id = self.send(Call("REGISTER", f"sip:{REALM}", [*headers, "Expires: 600"]), "register")
        else:
            call_id = self.send(Call("MESSAGE", user, headers), "assign")
        request = self.hss.push(result=None)
        assert request.command == SAR
        self.hss.write(answer_to(request, "localhost", cx_user_data=profile))
        assert self.status(call_id) == 200

    def chain(self, call: Call) -> list[str]:
        """The servers that Kamailio sends the request to, if each of them hands it back unchanged."""
        servers = []
        call_id = self.send(call, call.task)
        while not (message := self.receive(call_id)).startswith("SIP/2.0"):
            if call.method == "REGISTER":
                servers.append(message.split()[1])
                continue
            server, way_back = re.search(r"Route: <(sip:as\d+@[\d.:]+)[^>]*>, *(<[^>]*>)", message).groups()
            servers.append(server)
            call_id = self.send(call, call.task, way_back)
        assert message.startswith("SIP/2.0 200 Done"), message
        return servers
