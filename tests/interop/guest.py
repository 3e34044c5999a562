"""An emulated machine, for what this one's kernel cannot do: SCTP, and losing its power."""

import itertools
import os
import re
import shutil
import subprocess
from pathlib import Path

from processes import SHDATA, Process, run

START = """#!/bin/busybox sh
/bin/busybox --install -s /bin
mount -t devtmpfs dev /dev
mount -t proc proc /proc
mount -t sysfs sys /sys
depmod
ifconfig lo up
"""


def unpacked():
    """The packages that `need_guest` of scripts/tools.sh has unpacked."""
    return Path(os.environ["SHDATA_TEST_GUEST"], "root")


def copy(source, target):
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(source, target)


def make_initramfs(folder, script, modules, programs=(), files=()):
    """The guest runs `script`. It has shdata and `programs` in /bin, `files` at their own paths, and the kernel's
    modules whose names match the pattern `modules`."""
    root = folder / "initramfs-files"
    for name in ["bin", "dev", "disk", "proc", "sys", "tmp"]:
        (root / name).mkdir(parents=True)
    copy(next(unpacked().glob("**/bin/busybox")), root / "bin/busybox")
    run("strip", "-o", root / "bin/shdata", SHDATA)
    programs = [Path(shutil.which(name)) for name in programs]
    for path in programs:
        copy(path, root / "bin" / path.name)
    libraries = re.findall(r"\s(/\S+) \(", run("ldd", SHDATA, *programs, *files, status=None).stdout)
    for path in {*libraries, *map(str, files)}:
        copy(path, root / path.lstrip("/"))
    for path in unpacked().glob("lib/modules/**/*.ko*"):
        if re.fullmatch(modules, path.name.split(".")[0]):
            copy(path, root / path.relative_to(unpacked()))
    (root / "init").write_text(START + script)
    (root / "init").chmod(0o755)
    names = "".join(f"{path.relative_to(root)}\n" for path in sorted(root.rglob("*")))
    run("cpio", "--quiet", "--create", "--format", "newc", "-O", folder / "initramfs", input=names, cwd=root)
    shutil.rmtree(root)
    return folder / "initramfs"


class Guest(Process):
    """Its console is its log. It has no network but its own loopback, unless `devices` give it one."""

    def __init__(self, folder, initramfs, *devices):
        root, self.numbers = unpacked(), itertools.count()
        libraries = [root / "usr/lib/x86_64-linux-gnu", root / "lib/x86_64-linux-gnu"]
        super().__init__(
            folder,
            *[root / "usr/bin/qemu-system-x86_64", "-L", root / "usr/share/qemu", "-L", root / "usr/share/seabios"],
            *["-accel", "tcg", "-cpu", "max", "-m", "768", "-nographic", "-no-reboot", "-vga", "none", "-nic", "none"],
            *["-kernel", next(root.glob("boot/vmlinuz-*")), "-initrd", initramfs],
            *["-append", "console=ttyS0 quiet panic=-1", *devices],
            env={"LD_LIBRARY_PATH": ":".join(map(str, libraries)), "QEMU_MODULE_DIR": str(libraries[0] / "qemu")},
            stdin=subprocess.PIPE,
        )


class Shell(Guest):
    """A guest whose script ends with `READY`, and then runs the commands that it is given."""

    READY = 'stty -echo -onlcr\necho ready for commands\nwhile read -r line; do eval "$line"; done\n'

    def __init__(self, folder, initramfs):
        super().__init__(folder, initramfs)
        self.logged("ready for commands")

    def run(self, command, status=0):
        """Returns the output of a command, which must end with `status`."""
        mark = f"command {next(self.numbers)}"
        self.child.stdin.write(f"echo {mark} begins; {{ {command}; }} </dev/null; echo {mark} ends $?\n".encode())
        self.child.stdin.flush()
        ended = int(self.logged(rf"{mark} ends (\d+)\n")[1])
        output = self.log.split(f"{mark} begins\n")[1].split(f"{mark} ends")[0]
        assert ended == status, f"{command}:\n{output}"
        return output

    def start(self, name, command):
        """Starts a program with its log in /tmp/NAME.log, and its process id in $NAME."""
        self.run(f"{command} >/tmp/{name}.log 2>&1 & {name}=$!")

    def wait_for_log(self, name, pattern, times=1):
        found = f'[ $(grep -c "{pattern}" /tmp/{name}.log) -ge {times} ]'
        self.run(f"for _ in $(seq 200); do {found} && break; sleep 0.2; done; {found} || ! tail -n 30 /tmp/*.log")
