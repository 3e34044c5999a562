"""TLS against OpenSSL, and the list of allowed peers."""

import ssl

import pytest

from certificates import Authority
from messages import ALICE, HSS, PORTAL, SCSCF, TAS, cer, lir, pur, sar, snr, udr
from peers import Closed, Peer
from processes import shdata


@pytest.fixture
def authority(tmp_path):
    return Authority(tmp_path / "lab-authority")


def client(authority, identity=None, version=ssl.TLSVersion.TLSv1_3):
    context = ssl.create_default_context(cafile=authority.path)
    context.minimum_version = context.maximum_version = version
    if identity:
        context.load_cert_chain(*identity)
    return lambda plain: context.wrap_socket(plain, server_hostname=HSS)


@pytest.mark.parametrize("version", [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3])
def test_requests_and_pushes_go_over_tls(serve, authority, version):
    hss, tls = serve(*authority.flags(HSS)), client(authority, version=version)
    stalled, tas = Peer(hss.port, TAS), hss.peer(tls=tls)
    tas.succeed(snr())
    hss.peer(PORTAL, tls=tls).succeed(pur(5, f"<a>{'x' * 60_000}</a>"))
    assert tas.push().sequence == 5
    stalled.send(cer())
    assert stalled.rest() == []
    hss.logged("the TLS handshake failed")


@pytest.mark.provokes("failed-capabilities-exchange")
def test_a_client_needs_a_certificate_of_the_authority_for_its_own_name(serve, authority, tmp_path):
    hss, own = serve(*authority.flags(HSS), "--tls-ca", authority.path), authority.issue(TAS)
    hss.peer(tls=client(authority, own)).succeed(udr())
    assert Peer(hss.port, PORTAL, client(authority, own)).ask(cer()).result == 3010
    for identity in [None, Authority(tmp_path / "stranger").issue(TAS)]:
        with pytest.raises((ssl.SSLError, Closed)):
            hss.peer(tls=client(authority, identity))
    hss.logged("the TLS handshake failed", 2)


def test_send_checks_the_server_and_shows_its_own_certificate(serve, authority, tmp_path):
    hss = serve(*authority.flags(HSS), "--tls-ca", authority.path)
    request, trust = ["udr", ALICE, "-r", "11", *authority.flags(TAS)], ["--tls-ca", authority.path]
    hss.send(*request, *trust, "--tls-name", HSS)
    assert "--tls-name" in hss.send(*request, *trust, status=2).stderr
    stranger = Authority(tmp_path / "stranger").path
    assert "UnknownIssuer" in hss.send(*request, "--tls-ca", stranger, "--tls-name", HSS, status=2).stderr
    assert "TLS" in hss.send("udr", ALICE, "-r", "11", status=2).stderr


def test_tls_and_tcp_stand_side_by_side(serve, authority):
    hss = serve("--diameter", "tls://127.0.0.1:0", *authority.flags(HSS))
    port = int(hss.logged(r"over TLS takes Diameter at \S+:(\d+)\n")[1])
    secure = Peer(port, TAS, client(authority))
    # A peer of RFC 3588 names TLS in its CER, although TLS has begun.
    secure.succeed(cer(inband_security_id=1))
    secure.succeed(snr())
    hss.peer(PORTAL).succeed(pur(5))
    assert secure.push().sequence == 5
    request, trust = ["send", "udr", ALICE, "-r", "11"], ["--tls-ca", authority.path, "--tls-name", HSS]
    shdata(*request, "--to", f"tls://127.0.0.1:{port}", *trust)
    assert "--tls-ca" in shdata(*request, "--to", f"tls://127.0.0.1:{port}", status=2).stderr
    assert "not encrypted" in shdata(*request, "--to", f"tcp://{hss.address}", *trust, status=2).stderr
    plain = ["serve", "--no-open", "--http", "127.0.0.1:0", "--diameter", "tcp://127.0.0.1:0"]
    assert "not encrypted" in shdata(*plain, *authority.flags(HSS), status=2).stderr


def test_a_version_1_certificate_is_named_with_its_cure(serve, authority):
    certificate, key = authority.issue_without_names(TAS, 1)
    flags, hss = ["--tls-cert", certificate, "--tls-key", key], serve(*authority.flags(HSS), "--tls-ca", authority.path)
    own = shdata("serve", "--no-open", "--http", "127.0.0.1:0", "--diameter", "127.0.0.1:0", *flags, status=2)
    for done in [own, hss.send("lir", ALICE, *flags, "--tls-ca", authority.path, status=2)]:
        assert all(words in done.stderr for words in [str(certificate), "version 1", "subjectAltName=DNS:"])
    with pytest.raises((ssl.SSLError, Closed)):
        hss.peer(tls=client(authority, (certificate, key)))
    hss.logged("the peer's certificate is an X.509 version 1 .*subjectAltName=DNS:")


def test_a_certificate_with_only_a_common_name_is_named_with_its_cure(serve, authority):
    request = ["lir", ALICE, "--tls-ca", authority.path, "--tls-name", HSS]
    certificate, key = authority.issue_without_names(HSS, 3)
    hss = serve("--tls-cert", certificate, "--tls-key", key)
    hss.logged(f"{certificate}: it has no subjectAltName.*subjectAltName=DNS:")
    assert "the peer's certificate has no subjectAltName" in hss.send(*request, status=2).stderr

    hss = serve(*authority.flags(HSS), "--tls-ca", authority.path)
    refused = hss.send(*request, "--origin-host", HSS, "--tls-cert", certificate, "--tls-key", key, status=2).stderr
    assert f"{certificate}: it has no" in refused and f"is not for {HSS}: it has no subjectAltName" in refused


@pytest.mark.provokes("refused-request")
def test_only_listed_peers_and_application_servers_connect(lab, serve):
    lab.setting(f'peers = ["{SCSCF}"]')
    hss = serve()
    hss.peer(SCSCF).succeed(sar())
    tas = hss.peer()
    tas.succeed(udr())
    assert tas.ask(lir()).result == 5003
    assert "3010" in hss.send("lir", ALICE, status=2).stderr


@pytest.mark.provokes("refused-request")
def test_only_a_listed_peer_speaks_for_others(lab, serve):
    lab.setting(f'peers = ["{SCSCF}", "relay.example.org"]')
    hss = serve()
    hss.peer("relay.example.org").succeed(udr(origin_host=TAS))
    assert hss.peer(PORTAL).ask(lir(origin_host=SCSCF)).result == 5003


def test_a_peer_that_is_removed_from_the_lab_is_disconnected(lab, serve):
    lab.setting(f'peers = ["{SCSCF}"]')
    hss = serve()
    tas, portal = hss.peer(), hss.peer(PORTAL)
    hss.cli("revoke", PORTAL)
    assert [it.command for it in portal.rest()] == [282]
    assert tas.is_alive()
