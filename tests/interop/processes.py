"""Starts programs on loopback, reads their logs, and ends them."""

import ipaddress
import os
import re
import signal
import socket
import subprocess
import time
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHDATA = os.environ.get("SHDATA", str(ROOT / "target/debug/shdata"))
# Only a failing test waits this long.
TIMEOUT = 60


def wait_for(condition, what="the condition"):
    deadline = time.monotonic() + TIMEOUT
    while not (outcome := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.02)
    return outcome


def free_port(kind=socket.SOCK_STREAM):
    """Returns a free port below the ephemeral range, so that no outgoing connection takes it first."""
    while True:
        port = 10_000 + int.from_bytes(os.urandom(2)) % 20_000
        with socket.socket(type=kind) as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
        return port


def environment(extra=None):
    return {name: value for name, value in os.environ.items() if name != "SHDATA_TOKEN"} | (extra or {})


def run(*command, status=0, env=None, text=True, **options):
    """Runs a program to its end, which must have `status`."""
    command = [str(word) for word in command]
    done = subprocess.run(command, capture_output=True, text=text, timeout=TIMEOUT, env=environment(env), **options)
    assert status is None or done.returncode == status, f"{command}:\n{done.stdout}{done.stderr}"
    return done


def shdata(*arguments, **options):
    return run(SHDATA, *arguments, **options)


class Process:
    """A program in a process group of its own, with its output in a file."""

    started = []

    def __init__(self, folder, *command, env=None, **options):
        self.name = Path(command[0]).name
        self.path = folder / f"{self.name}-{len(Process.started)}.log"
        with self.path.open("wb") as log:
            options = {"stdout": log, "stderr": log, "stdin": subprocess.DEVNULL} | options
            self.child = subprocess.Popen(map(str, command), env=environment(env), start_new_session=True, **options)
        Process.started.append(self)

    @property
    def log(self):
        return self.path.read_bytes().decode(errors="replace")

    def logged(self, pattern, times=1):
        """Waits until the log matches that often, and returns the last match."""

        def found():
            has_ended = self.child.poll() is not None
            matches = list(re.finditer(pattern, self.log))
            assert len(matches) >= times or not has_ended, f"{self.name} has ended without {pattern!r}"
            return len(matches) >= times and matches[times - 1]

        return wait_for(found, f"{pattern!r} in the log of {self.name}")

    def listens_on(self):
        """The addresses of its own listening TCP sockets."""
        links = set()
        for path in Path(f"/proc/{self.child.pid}/fd").glob("*"):
            # It may have closed this one meanwhile.
            with suppress(FileNotFoundError):
                links.add(os.readlink(path))
        rows = [row.split() for table in Path("/proc/net").glob("tcp*") for row in table.read_text().splitlines()[1:]]
        own = [bytes.fromhex(row[1].split(":")[0]) for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in links]
        return [str(ipaddress.ip_address(address[::-1])) for address in own]

    def stop(self, how=signal.SIGTERM):
        self.child.send_signal(how)
        return self.child.wait(TIMEOUT)

    def kill(self):
        if self.child.returncode is None:
            os.killpg(self.child.pid, signal.SIGKILL)
            self.child.wait()
