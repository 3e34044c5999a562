"""Connections that the HSS makes, and the election when its peer connects at the same time (RFC 6733 section 5.6)."""

import select
import socket

import pytest

from certificates import Authority
from messages import CER, DPR, HSS, PORTAL, REALM, TAS, answer_to, base, cer, pur, snr, udr
from peers import Peer
from processes import TIMEOUT, free_port, shdata, wait_for

RELAY = 0xFFFFFFFF
# By their names, the first loses an election against the HSS and the second wins it.
LOWER, HIGHER = f"dra.{REALM}", f"Relay.{REALM}"


class Agent:
    """A peer that accepts connections."""

    def __init__(self, host, port=0):
        self.host, self.listener = host, socket.create_server(("127.0.0.1", port))
        self.listener.settimeout(TIMEOUT)
        self.address = "{}:{}".format(*self.listener.getsockname())

    def accept(self, tls=None):
        """Returns the next connection, and its CER, which is not answered yet."""
        peer = Peer(None, self.host, tls, connection=self.listener.accept()[0])
        request = peer.read()
        assert (request.command, request.origin_host) == (CER, HSS.encode())
        return peer, request

    def confirm(self, peer, request):
        peer.write(answer_to(request, self.host, **cer(auth_application_id=RELAY).fields))
        return peer

    def open(self, tls=None):
        peer = self.confirm(*self.accept(tls))
        assert peer.is_alive()
        return peer

    def is_called_within(self, seconds):
        return bool(select.select([self.listener], [], [], seconds)[0])


@pytest.mark.provokes("peer-disconnected")
def test_the_hss_connects_when_its_peer_is_there_and_again_when_it_is_lost(serve):
    port = free_port()
    hss = serve("--connect", f"127.0.0.1:{port}")
    hss.logged(f"cannot connect to 127.0.0.1:{port}")
    agent = Agent(LOWER, port)
    first = agent.open()
    first.succeed(snr(origin_host=TAS))
    first.close()
    hss.peer(PORTAL).succeed(pur(5))
    second = agent.open()
    second.host = TAS
    assert second.push().sequence == 5
    assert hss.stop() == 0
    assert [it.command for it in second.rest()] == [DPR]


@pytest.mark.provokes("retransmitted-request")
def test_a_push_fails_over_to_a_second_relay(serve):
    agents = [Agent(LOWER), Agent(HIGHER)]
    hss = serve(*(word for agent in agents for word in ["--connect", agent.address]))
    first, second = (agent.open() for agent in agents)
    first.succeed(snr(origin_host=TAS))
    hss.peer(PORTAL).succeed(pur(5))
    sent = first.push(None)
    first.close()
    second.host = TAS
    again = second.push()
    assert again.header.is_retransmit and again.header.end_to_end_identifier == sent.header.end_to_end_identifier
    wait_for(lambda: hss.pending_pushes() == 0)


@pytest.mark.provokes("peer-disconnected")
def test_the_lab_says_whom_to_connect_to_while_the_hss_runs(lab, serve):
    agent, hss = Agent(LOWER), serve("--watch")
    line = f'connect = ["{LOWER}={agent.address}"]'
    lab.setting(line)
    peer = agent.open()
    peer.succeed(udr(origin_host=TAS))
    lab.replace(line, "")
    assert [it.command for it in peer.rest()] == [DPR]
    peer.close()
    hss.logged("no longer names it")
    assert not agent.is_called_within(1.5)


def test_another_peer_than_the_named_one_is_not_served(serve):
    agent = Agent(HIGHER)
    hss = serve("--connect", f"{LOWER}={agent.address}")
    peer = agent.confirm(*agent.accept())
    assert peer.rest() == []
    hss.logged(f"{HIGHER} has answered, and not {LOWER}")


@pytest.mark.provokes("failed-capabilities-exchange")
def test_a_peer_without_cx_or_sh_and_the_hss_itself_are_named_as_such(serve):
    agent, port = Agent(LOWER), free_port()
    hss = serve("--connect", agent.address, "--connect", f"127.0.0.1:{port}", port=port)
    peer, request = agent.accept()
    peer.write(answer_to(request, LOWER, **cer(auth_application_id=4).fields))
    assert peer.rest() == []
    hss.logged("its CEA lists neither Cx")
    hss.logged("has this HSS's own name")


def test_a_peer_that_declines_connections_gets_one_only_for_a_push(serve):
    agent = Agent(TAS)
    hss, peer = serve("--connect", agent.address), agent.open()
    peer.succeed(snr())
    peer.succeed(base(DPR, disconnect_cause=2))
    peer.close()
    hss.logged("wants no new connection")
    assert not agent.is_called_within(1.5)
    hss.peer(PORTAL).succeed(pur(5))
    assert agent.open().push().sequence == 5


def test_the_winner_of_an_election_closes_the_connection_that_it_has_begun(serve):
    agent = Agent(LOWER)
    hss = serve("--connect", f"{LOWER}={agent.address}")
    dialled, _ = agent.accept()
    own = hss.peer(LOWER)
    assert dialled.rest() == []
    dialled.close()
    assert not agent.is_called_within(1.5)
    own.succeed(udr(origin_host=TAS))
    own.close()
    agent.open()


@pytest.mark.parametrize("is_answered", [True, False], ids=["answered", "closed"])
@pytest.mark.provokes("failed-capabilities-exchange")
def test_the_loser_of_an_election_waits_for_its_own_connection(serve, is_answered):
    agent = Agent(HIGHER)
    hss = serve("--connect", f"{HIGHER}={agent.address}")
    (dialled, request), own = agent.accept(), Peer(hss.port, HIGHER)
    own.send(cer())
    assert not select.select([own.socket], [], [], 0.3)[0]
    if is_answered:
        assert agent.confirm(dialled, request).is_alive()
        assert [it.result for it in own.rest()] == [4003]
    else:
        dialled.close()
        assert own.answer().result == 2001 and own.is_alive()


@pytest.mark.parametrize("host", [LOWER, HIGHER])
def test_without_the_peers_name_the_election_follows_its_cea(serve, host):
    agent = Agent(host)
    hss = serve("--connect", agent.address)
    (dialled, request), own = agent.accept(), hss.peer(host)
    agent.confirm(dialled, request)
    kept, closed = (own, dialled) if host == LOWER else (dialled, own)
    assert closed.rest() == [] and kept.is_alive()


def test_the_hss_connects_with_tls_beside_a_plain_listener(serve, tmp_path):
    authority, agent = Authority(tmp_path / "authority"), Agent(LOWER)
    hss = serve("--connect", f"{LOWER}=tls://{agent.address}", *authority.flags(HSS), "--tls-ca", authority.path)
    agent.open(authority.server(LOWER)).succeed(udr(origin_host=TAS))
    hss.peer().succeed(udr())


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--connect", "udp://127.0.0.1:1"], "an address is HOST:PORT"),
        (["--connect", "127.0.0.1:0"], "port 0"),
        (["--connect", "tls://127.0.0.1:1"], "--tls-ca"),
        (["--diameter", "tls://127.0.0.1:0"], "--tls-cert"),
    ],
)
def test_an_address_that_can_never_work_is_refused_at_the_start(flags, words):
    own = ["serve", "--no-open", "--http", "127.0.0.1:0", "--diameter", "127.0.0.1:0"]
    assert words in shdata(*own, *flags, status=2).stderr
