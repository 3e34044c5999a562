"""python-diameter's own node as the client: its connection, its capabilities and its message classes."""

import queue

import pytest
from diameter.message import commands
from diameter.message.avp.grouped import UserIdentity, VendorSpecificApplicationId
from diameter.node import Node
from diameter.node.application import SimpleThreadingApplication

from messages import AKA, ALICE, CX, PORTAL, REALM, SCSCF, SH, TAS, TGPP, Received, avps, pur, repository
from processes import TIMEOUT, wait_for

pytestmark = pytest.mark.traced


class Client:
    def __init__(self, hss, host, application):
        self.pushes, self.node = queue.Queue(), Node(host, REALM, vendor_ids=[TGPP])
        self.node.wakeup_interval = 0.1
        # Its classes bind Sh's User-Data and the MAR's items to wrong codes. Those go as raw AVPs, and unchecked.
        self.node.validate_received_request_avps = False
        peer = self.node.add_peer(f"aaa://hss.{REALM}:{hss.port};transport=tcp", REALM, ["127.0.0.1"], True)
        self.application = SimpleThreadingApplication(application, is_auth_application=True, request_handler=self.take)
        self.node.add_application(self.application, [peer])
        self.node.start()
        self.application.wait_for_ready(TIMEOUT)

    def take(self, application, request):
        self.pushes.put(request)
        return application.generate_answer(request, result_code=2001)

    def ask(self, kind, raw=None, **fields):
        request = kind()
        fields |= {
            "session_id": self.node.session_generator.next_id(),
            "vendor_specific_application_id": VendorSpecificApplicationId(TGPP, self.application.application_id),
            "auth_session_state": 1,
            "origin_host": self.node.origin_host.encode(),
            "origin_realm": REALM.encode(),
            "destination_realm": REALM.encode(),
        }
        for name, value in fields.items():
            setattr(request, name, value)
        for avp in avps(**raw or {}):
            request.append_avp(avp)
        return self.application.send_request(request, TIMEOUT)


@pytest.fixture
def connect(hss):
    clients = []
    yield lambda *arguments: clients.append(Client(hss, *arguments)) or clients[-1]
    for client in clients:
        client.node.stop(force=True)


def raw(message):
    return Received(message.as_bytes())


@pytest.mark.provokes("missing-avp", "refused-request", "sequence-number-mismatch")
def test_an_application_server_pulls_updates_subscribes_and_is_notified(hss, connect):
    tas = connect(TAS, SH)
    user = {"user_identity": UserIdentity(public_identity=ALICE), "data_reference": [0]}
    keys = user | {"service_indication": [b"call-forwarding"]}

    pulled = tas.ask(commands.UserDataRequest, **keys)
    assert (pulled.result_code, raw(pulled).sequence) == (2001, 4)
    data = {"sh_user_data": repository(5, "<b  c='d' >e</b>")}
    assert tas.ask(commands.ProfileUpdateRequest, data, **user).result_code == 2001
    again = tas.ask(commands.ProfileUpdateRequest, data, **user)
    assert again.experimental_result.experimental_result_code == 5105
    assert b"<ServiceData><b  c='d' >e</b></ServiceData>" in raw(tas.ask(commands.UserDataRequest, **keys)).sh_user_data

    assert tas.ask(commands.SubscribeNotificationsRequest, subs_req_type=0, **keys).result_code == 2001
    hss.peer(PORTAL).succeed(pur(6))
    notified = tas.pushes.get(timeout=TIMEOUT)
    assert isinstance(notified, commands.PushNotificationRequest)
    assert (notified.user_identity.public_identity, raw(notified).sequence) == (ALICE, 6)
    wait_for(lambda: hss.pending_pushes() == 0)

    by_number = {"user_identity": UserIdentity(msisdn=bytes.fromhex("5155100000f1")), "data_reference": [10]}
    assert ALICE.encode() in raw(tas.ask(commands.UserDataRequest, **by_number)).sh_user_data


@pytest.mark.provokes("refused-request", "wrong-user-data-avp")
def test_its_own_user_data_field_is_refused_with_the_reason(connect):
    user = {"user_identity": UserIdentity(public_identity=ALICE), "data_reference": [0]}
    answer = connect(TAS, SH).ask(commands.ProfileUpdateRequest, user_data=repository(5).encode(), **user)
    assert answer.result_code == 5005
    assert "702" in raw(answer).error_message


@pytest.mark.provokes("misplaced-session-id", "missing-avp", "no-scscf-to-choose")
def test_a_cscf_registers_a_user_and_takes_pushes(hss, lab, connect):
    cscf, name = connect(SCSCF, CX), f"sip:{SCSCF}"
    user = {"user_name": ALICE.removeprefix("sip:"), "public_identity": ALICE}

    # Its UAR has no field for the Session-Id.
    session = {"session_id": f"{SCSCF};1;1"}
    first = cscf.ask(commands.UserAuthorizationRequest, session, visited_network_identifier=REALM.encode(), **user)
    assert first.experimental_result.experimental_result_code == 2001
    items = {"sip_number_auth_items": 2, "sip_auth_data_item": {"sip_authentication_scheme": AKA}}
    vectors = cscf.ask(commands.MultimediaAuthRequest, items, server_name=name, **user)
    assert (vectors.result_code, len(raw(vectors).every("sip_auth_data_item"))) == (2001, 2)
    assignment = {"server_name": name, "server_assignment_type": 1, "user_data_already_available": 0}
    assigned = cscf.ask(commands.ServerAssignmentRequest, **assignment | user | {"public_identity": [ALICE]})
    assert b"<Identity>tel:+15550100001</Identity>" in assigned.user_data
    assert cscf.ask(commands.LocationInfoRequest, public_identity=ALICE).server_name == name

    lab.replace("voicemail", "mailbox", "alice.xml")
    hss.cli("profile", "alice", lab.folder / "alice.xml")
    pushed = cscf.pushes.get(timeout=TIMEOUT)
    assert isinstance(pushed, commands.PushProfileRequest) and b"mailbox" in pushed.user_data
    hss.cli("deregister", "alice", "--reason", "server-change")
    assert cscf.pushes.get(timeout=TIMEOUT).deregistration_reason.reason_code == 2
    wait_for(lambda: hss.pending_pushes() == 0)
