"""Requests and pushes that go through freeDiameter or the SLF."""

import json
import socket

import pytest
from diameter.message.avp import Avp

from certificates import Authority
from messages import ALICE, BOB, DWR, HSS, PORTAL, REALM, RTR, SCSCF, TAS, base, lir, pur, sar, snr, udr
from peers import Closed, Peer
from processes import Process, free_port, shdata, wait_for
from servers import Hss, Lab, Slf

RELAY, SLF, SECOND, CAROL = f"relay.{REALM}", f"slf.{REALM}", f"hss2.{REALM}", f"sip:carol@{REALM}"


@pytest.fixture
def hss(serve):
    """An HSS on a fixed port, so that it can be restarted at the same address."""
    return serve(port=free_port())


@pytest.fixture
def second(tmp_path):
    """An HSS that has carol where the first has alice, and no one else."""
    lab = Lab(tmp_path / "second")
    lab.path.write_text(lab.path.read_text().split("# A desk phone")[0])
    for file in ["lab.toml", "alice.xml"]:
        lab.replace("alice@", "carol@", file)
        lab.replace("15550100001", "15550100003", file)
    lab.replace(HSS, SECOND)
    return Hss(tmp_path, "--load", lab.path)


@pytest.fixture
def routes(tmp_path, hss, second):
    entry = '[[hss]]\norigin_host = "{}"\naddress = "{}"\nlab = "{}/lab.toml"\n'.format
    own = f'[slf]\norigin_host = "{SLF}"\nrealm = "{REALM}"\n'
    (tmp_path / "routes.toml").write_text(
        own + entry(HSS, hss.address, "lab") + entry(SECOND, second.address, "second")
    )
    return tmp_path / "routes.toml"


def freediameter(folder, servers, clients, *more):
    """Starts freeDiameter as a relay between `servers` and new peers named `clients`, and returns those peers."""
    listeners = {host: socket.create_server(("127.0.0.1", 0)) for host in clients}
    ports = {host: it.port for host, it in servers} | {host: it.getsockname()[1] for host, it in listeners.items()}
    # freeDiameter needs a certificate even without TLS.
    authority = Authority(folder / "authority")
    certificate, key = authority.issue(RELAY)
    lines = [
        # It would listen on all addresses despite ListenOn, so it gets no port and connects to every peer itself.
        f'Identity = "{RELAY}"; Realm = "{REALM}"; Port = 0; SecPort = 0; No_SCTP; No_IPv6;',
        f'TLS_Cred = "{certificate}", "{key}"; TLS_CA = "{authority.path}";',
        *more,
        *(f'ConnectPeer = "{host}" {{ ConnectTo = "127.0.0.1"; Port = {it}; No_TLS; }};' for host, it in ports.items()),
    ]
    (folder / "relay.conf").write_text("\n".join(lines))
    relay = Process(folder, "stdbuf", "-oL", "freeDiameterd", "-c", folder / "relay.conf")
    peers = [Peer.accept_from(listener, host) for host, listener in listeners.items()]
    for host in ports:
        relay.logged(f"-> 'STATE_OPEN'.*'{host}'")
    return peers


def test_freediameter_relays_requests_and_pushes(tmp_path, hss, second):
    tas, cscf = freediameter(tmp_path, [(HSS, hss), (SECOND, second)], [TAS, SCSCF])
    assert tas.succeed(udr(destination_host=HSS)).origin_host == HSS.encode()
    assert tas.succeed(udr(CAROL, destination_host=SECOND)).origin_host == SECOND.encode()
    tas.succeed(snr(destination_host=HSS))
    portal = hss.peer(PORTAL)
    for sequence in (5, 6, 7):
        portal.succeed(pur(sequence))
    pushes = [tas.push() for _ in range(3)]
    assert [(it.sequence, it.route_record) for it in pushes] == [(n, HSS.encode()) for n in (5, 6, 7)]

    registration = sar(CAROL)
    registration.fields["destination_host"] = SECOND
    cscf.succeed(registration)
    second.cli("deregister", "alice")
    assert cscf.push().command == RTR
    wait_for(lambda: hss.pending_pushes() == second.pending_pushes() == 0)


def test_freediameter_follows_the_redirects_of_the_slf(tmp_path, hss, second, routes):
    servers = [(HSS, hss), (SECOND, second), (SLF, Slf(tmp_path, routes))]
    (tmp_path / "routing.conf").write_text(f'* : "{SLF}" += 10;')
    routing = [f'LoadExtension = "rt_default.fdx" : "{tmp_path}/routing.conf";', 'LoadExtension = "rt_redirect.fdx";']
    [tas] = freediameter(tmp_path, servers, [TAS], *routing)
    for user, host in [(ALICE, HSS), (CAROL, SECOND)] * 5:
        assert tas.succeed(udr(user)).origin_host == host.encode()


def origin(done):
    return next(it["value"] for it in json.loads(done.stdout)["avps"] if it["name"] == "Origin-Host")


@pytest.mark.parametrize("mode", [[], ["--proxy"]], ids=["redirect", "proxy"])
@pytest.mark.provokes("refused-request")
def test_the_slf_leads_to_the_hss_of_the_user(tmp_path, routes, mode):
    slf = Slf(tmp_path, routes, *mode)
    if mode:
        slf.logged("hss.* is connected", 2)
    cases = [
        (["udr", ALICE, "-r", "11"], HSS),
        (["udr", "sip:carol@IMS.example.org;transport=tcp", "-r", "11"], SECOND),
        (["udr", "15550100003", "-r", "10"], SECOND),
        (["udr", "tel:+1-555-010-0001", "-r", "10"], HSS),
        (["uar", CAROL], SECOND),
        (["mar", BOB, "--scheme", "SIP Digest"], HSS),
        (["udr", "sip:room-7@conference.example.org", "-r", "12"], HSS),
    ]
    for request, host in cases:
        assert origin(slf.send(*request, "--format", "json")) == host
    assert slf.peer().ask(udr(f"sip:nobody@{REALM}")).result == "E5001"
    assert slf.peer().ask(udr(route_record=SLF)).result == 3005


@pytest.mark.provokes("refused-request")
def test_the_slf_leaves_unknown_avps_to_the_hss(tmp_path, routes):
    request, proxy = udr(more=Avp(9999, 99, b"what", 0x40)), Slf(tmp_path, routes, "--proxy")
    assert Slf(tmp_path, routes).peer().ask(request).result == 3006
    proxy.logged("hss.* is connected", 2)
    answer = proxy.peer().ask(request)
    assert (answer.result, answer.origin_host) == (5001, HSS.encode())


@pytest.mark.provokes("retransmitted-request")
def test_the_slf_gives_up_a_peer_that_never_reads(tmp_path, routes):
    slf = Slf(tmp_path, routes)
    not_reading, watchdogs = slf.peer(PORTAL), base(DWR).encode(PORTAL) * 10_000
    with pytest.raises(Closed):
        for _ in range(100):
            not_reading.write(watchdogs)
    slf.logged("portal.* does not read")
    assert slf.peer().is_alive()


def test_a_redirect_names_the_hss(tmp_path, routes, second):
    answer = Slf(tmp_path, routes).peer(SCSCF).ask(lir(CAROL))
    assert (answer.result, answer.header.is_error) == (3006, True)
    assert answer.every("redirect_host") == [f"aaa://{SECOND}:{second.port};transport=tcp"]


@pytest.mark.provokes("refused-request", "retransmitted-request", "sequence-number-mismatch")
def test_the_proxy_passes_pushes_back_and_outlives_its_peers(tmp_path, hss, routes, serve):
    slf = Slf(tmp_path, routes, "--proxy")
    slf.logged("hss.* is connected", 2)
    tas, portal = slf.peer(), slf.peer(PORTAL)
    tas.succeed(snr())
    tas.close()
    slf.logged("tas.* is disconnected")
    portal.succeed(pur(5))
    portal.succeed(pur(6))
    slf.logged("PNR .*3002")
    tas = slf.peer()
    assert [tas.push().sequence, tas.push().sequence] == [5, 6]
    wait_for(lambda: hss.pending_pushes() == 0)

    hss.cli("fault", "--drop")
    tas.send(udr())
    hss.logged("the answer is dropped")
    hss.kill()
    assert [tas.answer().result, tas.ask(udr()).result, tas.ask(udr(CAROL)).result] == [3002, 3002, 2001]
    slf.logged(f"cannot connect to {hss.address}")
    serve(port=hss.port)
    wait_for(lambda: tas.ask(udr()).result == 2001)


@pytest.mark.parametrize("mode", [[], ["--proxy"]], ids=["redirect", "proxy"])
def test_the_slf_speaks_tls_on_both_sides(tmp_path, serve, mode):
    authority = Authority(tmp_path / "authority")
    trust = ["--tls-ca", authority.path]
    hss, routes = serve(*authority.flags(HSS), *trust), tmp_path / "routes.toml"
    own = f'[slf]\norigin_host = "{SLF}"\nrealm = "{REALM}"\n'
    routes.write_text(f'{own}[[hss]]\norigin_host = "{HSS}"\naddress = "{hss.address}"\ndefault = true')
    slf = Slf(tmp_path, routes, *mode, *authority.flags(SLF), *trust)
    if mode:
        slf.logged("hss.* is connected")
    request = ["udr", ALICE, "-r", "11", "--format", "json", "--tls-name", SLF, *trust]
    assert origin(slf.send(*request, *authority.flags(TAS))) == HSS
    assert "3010" in slf.send(*request, *authority.flags(PORTAL), status=2).stderr
    slf.send(*request, status=2)


def test_faulty_routes_are_refused(tmp_path):
    own = f'[slf]\norigin_host = "{SLF}"\nrealm = "{REALM}"\n'
    (tmp_path / "routes.toml").write_text(f'{own}[[hss]]\norigin_host = "a b"\naddress = "x:y"\nlab = "none.toml"')
    errors = shdata("slf", tmp_path / "routes.toml", "--diameter", "127.0.0.1:0", status=2).stderr
    assert all(words in errors for words in ["is no host name", "is not HOST:PORT", "none.toml"])
