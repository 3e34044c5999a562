"""The traffic of the tests' own peers as a capture, and what `shdata diagnose` finds in it."""

import json
import struct
import subprocess

from processes import SHDATA, TIMEOUT

SEGMENT = 60_000
RAW_IP = 101
# For a test that sends random bytes.
ANYTHING = "*"
# A slow machine may raise these in any test.
DEPENDING_ON_TIME = {"late-answer", "unanswered-request"}


def write_capture(peers, path):
    """Each peer is a TCP connection from a port of its own. The times are those at which the peers wrote and read."""
    frames = []
    for port, peer in enumerate(peers, 10_000):
        sequences = {True: 1, False: 1}
        for time, is_sent, data in peer.traffic:
            step = 1 if is_sent else -1
            addresses, ports = [bytes([192, 0, 2, 2]), bytes([192, 0, 2, 1])][::step], [port, 3868][::step]
            for start in range(0, len(data), SEGMENT):
                part = data[start : start + SEGMENT]
                ip = struct.pack(">HHIBBH4s4s", 0x4500, 40 + len(part), 0, 64, 6, 0, *addresses)
                tcp = struct.pack(">HHIIHHI", *ports, sequences[is_sent], sequences[not is_sent], 0x5018, 0xFFFF, 0)
                sequences[is_sent] += len(part)
                frames.append((time, ip + tcp + part))
    with path.open("wb") as file:
        file.write(struct.pack("<IHHIIII", 0xA1B2C3D4, 2, 4, 0, 0, 1 << 18, RAW_IP))
        for time, frame in sorted(frames, key=lambda it: it[0]):
            file.write(struct.pack("<IIII", int(time), int(time % 1 * 1e6), len(frame), len(frame)) + frame)


def findings(path):
    """The findings of a capture. One without any Diameter message has none."""
    output = subprocess.run([SHDATA, "diagnose", "--format", "json", path], capture_output=True, timeout=TIMEOUT)
    if b"no Cx or Sh message" in output.stderr:
        return []
    return json.loads(output.stdout)["findings"]
