"""AKA as osmo-auc-gen computes it."""

import re

from processes import run
from servers import OPC, K


def osmo(rand, *flags, operator=("-o", OPC), **options):
    done = run("osmo-auc-gen", "-3", "-a", "MILENAGE", "-k", K, *operator, "-r", rand.hex(), *flags, **options)
    return dict(re.findall(r"^([\w.]+):\t(.*)$", done.stdout, re.MULTILINE))


def vector(rand, sqn, **options):
    values = osmo(rand, "-f", "8000", "-s", sqn, **options)
    return {name: bytes.fromhex(values[name]) for name in ["AUTN", "RES", "CK", "IK"]}


def sqn_of(challenge, **options):
    """The SQN in RAND and AUTN, whose MAC must be right. For SQN 0, AUTN begins with the bare anonymity key."""
    rand, autn = challenge[:16], challenge[16:]
    sqn = int.from_bytes(vector(rand, 0, **options)["AUTN"][:6]) ^ int.from_bytes(autn[:6])
    assert vector(rand, sqn, **options)["AUTN"] == autn
    return sqn


def aes(block):
    done = run("openssl", "enc", "-aes-128-ecb", "-nopad", "-K", K, input=block.to_bytes(16), text=False)
    return int.from_bytes(done.stdout)


def auts(rand, sqn):
    """Computes an AUTS with f1* and f5* (TS 35.206 clause 4.1), and checks that osmo-auc-gen accepts it."""
    opc = int(OPC, 16)

    def rotated(value, bits):
        return (value << bits | value >> 128 - bits) % (1 << 128)

    temp = aes(int.from_bytes(rand) ^ opc)
    mac = (aes(temp ^ rotated((sqn << 80 | sqn << 16) ^ opc, 64)) ^ opc) % (1 << 64)
    key = (aes(rotated(temp ^ opc, 96) ^ 8) ^ opc) >> 80
    made = (sqn ^ key).to_bytes(6) + mac.to_bytes(8)
    assert int(osmo(rand, "-A", made.hex())["SQN.MS"]) == sqn
    return made
