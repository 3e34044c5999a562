"""A guest whose power is cut while its HSS writes. Only scripts/test-power-cut runs this."""

import os
from pathlib import Path

import pytest

from messages import PORTAL, snr
from processes import free_port, run, wait_for
from servers import Listener
from writer import Writer

GUEST = Path(os.environ["SHDATA_TEST_GUEST"])
CUTS = 5


class Guest(Listener):
    """Killing it loses all that its kernel has not written to the disk."""

    def __init__(self, folder, disk):
        self.port, root = free_port(), GUEST / "root"
        libraries = [root / "usr/lib/x86_64-linux-gnu", root / "lib/x86_64-linux-gnu"]
        super().__init__(
            folder,
            *[root / "usr/bin/qemu-system-x86_64", "-L", root / "usr/share/qemu", "-L", root / "usr/share/seabios"],
            *["-accel", "tcg", "-cpu", "max", "-m", "512", "-nographic", "-no-reboot", "-vga", "none", "-nic", "none"],
            *["-kernel", next(root.glob("boot/vmlinuz-*")), "-initrd", GUEST / "initramfs"],
            *["-append", "console=ttyS0 quiet panic=-1", "-drive", f"file={disk},format=raw,if=virtio"],
            *["-netdev", f"user,id=net,restrict=on,hostfwd=tcp:127.0.0.1:{self.port}-:3868"],
            *["-device", "virtio-net-pci,netdev=net,romfile="],
            env={"LD_LIBRARY_PATH": ":".join(map(str, libraries)), "QEMU_MODULE_DIR": str(libraries[0] / "qemu")},
        )
        self.logged("takes Diameter at")


@pytest.mark.provokes("refused-request", "retransmitted-request", "sequence-number-mismatch")
def test_a_power_cut_loses_no_update_or_notification_and_repeats_no_sqn(tmp_path):
    disk, writer, logs = tmp_path / "disk", Writer(), []
    run("/sbin/mkfs.ext4", "-q", disk, "256M")
    guest = Guest(tmp_path, disk)
    tas = guest.peer()
    tas.succeed(snr())
    tas.close()
    for _ in range(CUTS):
        writer.write_until(guest, guest.kill)
        guest = Guest(tmp_path, disk)
        logs.append(guest.log)
    # The guest also writes a file without syncing it. If that always survived, the cuts would prove nothing.
    assert any("the unsynced file is lost" in log for log in logs)
    last, tas = writer.stored(guest.peer(PORTAL)), guest.peer()
    assert wait_for(lambda: [tas.push().sequence for _ in range(5, last + 1)]) == list(range(5, last + 1))
    writer.check_sqns()
