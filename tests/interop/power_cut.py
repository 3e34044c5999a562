"""A guest whose power is cut while its HSS writes. Only scripts/test-power-cut runs this."""

import pytest

from guest import Guest, make_initramfs
from messages import PORTAL, snr
from processes import free_port, run, wait_for
from servers import Listener
from writer import Writer

CUTS = 5
MODULES = "virtio.*|.*failover|ext4|jbd2|mbcache|crc.*"
SCRIPT = """
for module in virtio_pci virtio_blk virtio_net crc32c_generic ext4; do modprobe $module; done
ifconfig eth0 10.0.2.15 up
mount -t ext4 /dev/vda /disk
[ ! -e /disk/hss.db ] || [ -s /disk/unsynced ] || echo "the unsynced file is lost"
rm -f /disk/unsynced
sync
echo written >/disk/unsynced
exec shdata serve --no-open --diameter 10.0.2.15:3868 --db /disk/hss.db
"""


class HssGuest(Guest, Listener):
    """Killing it loses all that its kernel has not written to the disk."""

    def __init__(self, folder, initramfs, disk):
        self.port = free_port()
        super().__init__(
            folder,
            initramfs,
            *["-drive", f"file={disk},format=raw,if=virtio"],
            *["-netdev", f"user,id=net,restrict=on,hostfwd=tcp:127.0.0.1:{self.port}-:3868"],
            *["-device", "virtio-net-pci,netdev=net,romfile="],
        )
        self.logged("takes Diameter at")


@pytest.mark.provokes("refused-request", "retransmitted-request", "sequence-number-mismatch")
def test_a_power_cut_loses_no_update_or_notification_and_repeats_no_sqn(tmp_path):
    disk, writer, logs = tmp_path / "disk", Writer(), []
    run("/sbin/mkfs.ext4", "-q", disk, "256M")
    initramfs = make_initramfs(tmp_path, SCRIPT, MODULES)
    guest = HssGuest(tmp_path, initramfs, disk)
    tas = guest.peer()
    tas.succeed(snr())
    tas.close()
    for _ in range(CUTS):
        writer.write_until(guest, guest.kill)
        guest = HssGuest(tmp_path, initramfs, disk)
        logs.append(guest.log)
    # The guest also writes a file without syncing it. If that always survived, the cuts would prove nothing.
    assert any("the unsynced file is lost" in log for log in logs)
    last, tas = writer.stored(guest.peer(PORTAL)), guest.peer()
    assert wait_for(lambda: [tas.push().sequence for _ in range(5, last + 1)]) == list(range(5, last + 1))
    writer.check_sqns()
