"""Diameter messages from names and values. python-diameter's codec and dictionary write and read them."""

import itertools
import os
import re
from dataclasses import dataclass, field

from diameter.message import Message, MessageHeader
from diameter.message.avp import Avp, AvpGrouped, AvpOctetString
from diameter.message.avp.dictionary import AVP_DICTIONARY, AVP_VENDOR_DICTIONARY

TGPP, CX, SH = 10415, 16777216, 16777217
CER, DWR, DPR = 257, 280, 282
UAR, SAR, LIR, MAR, RTR, PPR, UDR, PUR, SNR, PNR = range(300, 310)
REQUEST, PROXIABLE, ERROR, RETRANSMITTED = 0x80, 0x40, 0x20, 0x10

REALM = "ims.example.org"
HSS, TAS, PORTAL, SCSCF = (f"{name}.{REALM}" for name in ["hss", "tas", "portal", "scscf"])
ALICE, BOB = f"sip:alice@{REALM}", f"sip:bob@{REALM}"
AKA = "Digest-AKAv1-MD5"


def snake(name):
    return name.removeprefix("3GPP-").lower().replace("-", "_")


IDS = {snake(entry["name"]): (code, 0) for code, entry in AVP_DICTIONARY.items() if code < 700} | {
    snake(entry["name"]): (code, TGPP) for code, entry in AVP_VENDOR_DICTIONARY[TGPP].items() if 600 <= code < 723
}
identifiers = itertools.count(int.from_bytes(os.urandom(3)))


def avps(**fields):
    """Encodes AVPs. A dict is a group, a list repeats its AVP, None leaves it out, and an `Avp` is used as it is."""
    made = []
    for name, values in fields.items():
        if values is None:
            continue
        for value in values if isinstance(values, list) else [values]:
            if isinstance(value, Avp):
                made.append(value)
                continue
            avp = Avp.new(*IDS[name])
            if isinstance(value, dict):
                value = avps(**value)
            avp.value = value.encode() if isinstance(avp, AvpOctetString) and isinstance(value, str) else value
            made.append(avp)
    return made


class Avps:
    """`it.name` is the first value of that name, or None; `it.every("name")` has all."""

    def __init__(self, items):
        self.items = items

    def every(self, name):
        found = [avp for avp in self.items if (avp.code, avp.vendor_id) == IDS[name]]
        return [Avps(avp.value) if isinstance(avp, AvpGrouped) else avp.value for avp in found]

    def __getattr__(self, name):
        if name not in IDS:
            raise AttributeError(name)
        return next(iter(self.every(name)), None)


class Received(Avps):
    def __init__(self, data):
        message = Message.from_bytes(data, plain_msg=True)
        super().__init__(message.avps)
        self.header, self.data = MessageHeader.from_bytes(data), data
        self.command, self.id = self.header.command_code, self.header.hop_by_hop_identifier

    @property
    def result(self):
        """A Result-Code as it is, and an Experimental-Result-Code as "E5001"."""
        return self.result_code or f"E{self.experimental_result.experimental_result_code}"

    @property
    def sequence(self):
        return int(re.search(rb"<SequenceNumber>(\d+)<", self.sh_user_data)[1])

    def __repr__(self):
        return "\n".join(map(str, [self.header, *self.items]))


@dataclass
class Request:
    command: int
    application: int
    fields: dict
    flags: int = REQUEST | PROXIABLE
    id: int = field(default_factory=identifiers.__next__)
    end_to_end: int = field(default_factory=identifiers.__next__)

    def encode(self, host):
        head = {"origin_host": host, "origin_realm": REALM}
        if self.application:
            application = {"vendor_id": TGPP, "auth_application_id": self.application}
            session = {"session_id": f"{host};1;{self.end_to_end}", "vendor_specific_application_id": application}
            head = session | {"auth_session_state": 1} | head | {"destination_realm": REALM}
        header = MessageHeader(1, 0, self.flags, self.command, self.application, self.id, self.end_to_end)
        return Message(header, avps(**head | self.fields)).as_bytes()


def answer_to(request, host, result=2001, **fields):
    old = request.header
    flags = old.command_flags & PROXIABLE | (ERROR if result // 1000 == 3 else 0)
    header = MessageHeader(1, 0, flags, old.command_code, old.application_id, request.id, old.end_to_end_identifier)
    body = avps(session_id=request.session_id, result_code=result, origin_host=host, origin_realm=REALM)
    if old.application_id:
        application = {"vendor_id": TGPP, "auth_application_id": old.application_id}
        body += avps(vendor_specific_application_id=application, auth_session_state=1)
    return Message(header, body + avps(**fields)).as_bytes()


def base(command, **fields):
    return Request(command, 0, fields, flags=REQUEST)


def cer(**fields):
    own = {"host_ip_address": "127.0.0.1", "vendor_id": 0, "product_name": "test", "auth_application_id": [CX, SH]}
    return base(CER, **own | fields)


def sh(command, user, **fields):
    return Request(command, SH, {"user_identity": {"public_identity": user}, "data_reference": 0} | fields)


def udr(user=ALICE, service="call-forwarding", **fields):
    return sh(UDR, user, **{"service_indication": service} | fields)


def repository(sequence, content="<a/>", service="call-forwarding"):
    keys = f"<ServiceIndication>{service}</ServiceIndication><SequenceNumber>{sequence}</SequenceNumber>"
    data = f"<RepositoryData>{keys}<ServiceData>{content}</ServiceData></RepositoryData>"
    return f'<?xml version="1.0" encoding="UTF-8"?><Sh-Data>{data}</Sh-Data>'


def pur(sequence, content="<a/>", service="call-forwarding", user=ALICE, **fields):
    """Returns a PUR of repository data. In the example lab, Alice's entry has the sequence number 4."""
    return sh(PUR, user, sh_user_data=repository(sequence, content, service), **fields)


def snr(user=ALICE, service="call-forwarding", **fields):
    return sh(SNR, user, **{"service_indication": service, "subs_req_type": 0} | fields)


def cx(command, user, **fields):
    return Request(command, CX, {"user_name": user.removeprefix("sip:"), "public_identity": user} | fields)


def uar(user=ALICE):
    return cx(UAR, user, visited_network_identifier=REALM)


def sar(user=ALICE, kind=1):
    return cx(SAR, user, server_name=f"sip:{SCSCF}", server_assignment_type=kind, user_data_already_available=0)


def lir(user=ALICE, **fields):
    return Request(LIR, CX, {"public_identity": user} | fields)


def mar(user=ALICE, scheme=AKA, count=1, auts=None):
    item = {"sip_authentication_scheme": scheme, "sip_authorization": auts}
    return cx(MAR, user, sip_auth_data_item=item, sip_number_auth_items=count, server_name=f"sip:{SCSCF}")
