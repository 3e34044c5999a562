"""SCTP, and freeDiameter as an agent that listens. Both need the guest: this machine's kernel may have no SCTP, and
freeDiameter would listen on all of its addresses."""

import base64
import gzip
import itertools
import json
import socket

from certificates import Authority
from guest import Shell, make_initramfs
from messages import ALICE, HSS, REALM, repository
from processes import run, shdata

RELAY = f"relay.{REALM}"
WHITELIST = "/usr/lib/freeDiameter/acl_wl.fdx"
# freeDiameter wants an address outside 127.0.0.0/8.
SCRIPT = "modprobe crc32c_generic\nmodprobe sctp\nifconfig lo:1 192.0.2.1 up\n" + Shell.READY
MODULES = "sctp|.*udp_tunnel|.*crc32c.*"
SERVE = "shdata serve --no-open --http 127.0.0.1:0"


def start_guest(folder):
    """The guest has this folder's files at the same paths."""
    authority = Authority(folder / "authority")
    certificate, key = authority.issue(RELAY)
    own = f'[slf]\norigin_host = "slf.{REALM}"\nrealm = "{REALM}"\n'
    texts = {
        "whitelist": f"ALLOW_IPSEC *.{REALM}\n",
        "relay.conf": f"""
            Identity = "{RELAY}"; Realm = "{REALM}"; Port = 3870; SecPort = 0; No_IPv6; ListenOn = "192.0.2.1";
            TLS_Cred = "{certificate}", "{key}"; TLS_CA = "{authority.path}";
            LoadExtension = "{WHITELIST}" : "{folder}/whitelist";
            ConnectPeer = "{HSS}" {{ ConnectTo = "127.0.0.1"; Port = 3868; No_TLS; No_TCP; }};
        """,
        "routes.toml": f'{own}[[hss]]\norigin_host = "{HSS}"\naddress = "sctp://127.0.0.1:3868"\ndefault = true\n',
        **{f"large{n}.xml": repository(0, f"<a>{'x' * 60_000}</a>", f"large{n}") for n in range(9)},
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    files = [
        WHITELIST,
        "/usr/libexec/coreutils/libstdbuf.so",
        certificate,
        key,
        authority.path,
        *(folder / name for name in texts),
    ]
    # A thread that is cancelled loads this library.
    files.append("/lib/x86_64-linux-gnu/libgcc_s.so.1")
    return Shell(folder, make_initramfs(folder, SCRIPT, MODULES, ["freeDiameterd", "dumpcap", "stdbuf"], files))


def test_sctp_and_connections_that_the_hss_makes(tmp_path):
    guest, clients = start_guest(tmp_path), itertools.count()

    def answering_host(address, *flags):
        request = f"lir sip:conference@{REALM} --origin-host icscf{next(clients)}.{REALM} --format json"
        answer = json.loads(guest.run(f"shdata send {request} --to {address} {' '.join(flags)} 2>/tmp/remarks"))
        return next(it["value"] for it in answer["avps"] if it["name"] == "Origin-Host")

    guest.start("capture", "dumpcap -q -i lo -f sctp -w /tmp/sctp.pcapng")
    guest.wait_for_log("capture", "File:")

    # One HSS listens on TCP and SCTP side by side. Two more connect to the relay, which is not there yet.
    guest.start("hss", f"{SERVE} --diameter sctp://127.0.0.1:3868 --diameter 127.0.0.1:3868")
    diallers = {"by_tcp": "192.0.2.1:3870", "by_sctp": f"{RELAY}=sctp://192.0.2.1:3870"}
    for name, target in diallers.items():
        host = f"{name.replace('_', '-')}.{REALM}"
        guest.start(name, f"{SERVE} --diameter 127.0.0.1:0 --origin-host {host} --connect {target}")
        guest.wait_for_log(name, "cannot connect")
    guest.wait_for_log("hss", "takes Diameter at sctp://127.0.0.1:3868")
    assert [answering_host("127.0.0.1:3868"), answering_host("sctp://127.0.0.1:3868")] == [HSS, HSS]

    # freeDiameter connects to the first over SCTP. After its restart, the others connect to it again.
    for run_number in (1, 2):
        guest.start("relay", f"stdbuf -oL freeDiameterd -c {tmp_path}/relay.conf")
        guest.wait_for_log("hss", f"{RELAY} .* has connected", run_number)
        for name in diallers:
            guest.wait_for_log(name, f"{RELAY} .* is connected", run_number)
        for host in [HSS, f"by-tcp.{REALM}", f"by-sctp.{REALM}"]:
            assert answering_host("sctp://192.0.2.1:3870", "--destination-host", host) == host
        guest.run("kill -9 $relay; wait $relay", status=137)

    for name, port, flags in [("redirect", 3871, ""), ("proxy", 3872, "--proxy")]:
        guest.start(name, f"shdata slf {tmp_path}/routes.toml --diameter sctp://127.0.0.1:{port} {flags}")
        guest.wait_for_log(name, "hss.* is connected" if flags else "takes Diameter")
        assert answering_host(f"sctp://127.0.0.1:{port}") == HSS

    # dumpcap writes its last packets some time after it has seen them.
    guest.run("sleep 1; kill $capture; wait $capture")
    (tmp_path / "sctp.pcapng").write_bytes(
        gzip.decompress(base64.b64decode(guest.run("gzip </tmp/sctp.pcapng | base64")))
    )
    check_capture(tmp_path / "sctp.pcapng")

    # Many requests in flight, and an answer that is larger than the kernel's send buffer.
    send = "shdata send --to sctp://127.0.0.1:3868"
    guest.run(f"{send} udr {ALICE} -r 11 --count 500 --in-flight 64")
    guest.run(f"for n in $(seq 0 8); do {send} pur {ALICE} --data {tmp_path}/large$n.xml || break; done")
    services = " ".join(f"--service large{n}" for n in range(9))
    assert int(guest.run(f"{send} udr {ALICE} {services} --format json | tr -cd x | wc -c")) >= 9 * 60_000


def check_capture(path):
    """By tshark, each of our DATA chunks is one whole Diameter message with payload protocol 46."""
    fields = ["sctp.data_payload_proto_id", "sctp.chunk_length", "sctp.chunk_type", "diameter.length"]
    ours = "sctp.chunk_type == 0 && (sctp.srcport in {3868, 3871, 3872} || sctp.dstport in {3870..3872})"
    rows = run("tshark", "-r", path, "-Y", ours, "-T", "fields", *(f"-e{it}" for it in fields)).stdout.splitlines()
    assert len(rows) > 40
    for row in rows:
        protocols, chunk_lengths, chunk_types, lengths = (column.split(",") for column in row.split("\t"))
        payloads = [str(int(size) - 16) for size, kind in zip(chunk_lengths, chunk_types, strict=True) if kind == "0"]
        assert (set(protocols), payloads) == ({"46"}, lengths), row


def test_sctp_is_served_or_its_absence_is_explained(serve):
    try:
        socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_SCTP).close()
    except OSError:
        address, own = "sctp://127.0.0.1:3868", ["serve", "--no-open", "--http", "127.0.0.1:0", "--diameter"]
        for words in [
            [*own, address],
            [*own, "127.0.0.1:0", "--connect", address],
            ["send", "lir", ALICE, "--to", address],
        ]:
            assert "this system has no SCTP" in shdata(*words, status=2).stderr
    else:
        address = serve("--diameter", "sctp://127.0.0.1:0").logged(r"takes Diameter at (sctp:\S+)")[1]
        shdata("send", "udr", ALICE, "-r", "11", "--to", address)
