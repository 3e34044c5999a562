"""The commands of docs/peers.md and docs/start.md. Only the ports differ from what a reader would type."""

import re
import shlex
import textwrap

from kamailio import Cscfs, Phone
from processes import ROOT, SHDATA, Process, free_port, run, wait_for
from servers import PASSWORD


def blocks(heading, page="peers"):
    """Returns the console blocks under a heading. Each is a list of commands, with the lines that they print."""
    section = (ROOT / f"docs/{page}.md").read_text().split(f"\n## {heading}\n")[1].split("\n## ")[0]
    found = [textwrap.dedent(block) for block in re.findall(r"```console\n(.*?) *```", section, re.DOTALL)]
    return [[step.splitlines() for step in block.removeprefix("$ ").split("\n$ ")] for block in found]


class Terminal:
    def __init__(self, folder):
        self.folder, self.diameter, http = folder, free_port(), f"127.0.0.1:{free_port()}"
        self.cscfs = Cscfs(folder / "examples/kamailio", self.diameter)
        self.flags = {
            "serve": ["--diameter", f"127.0.0.1:{self.diameter}", "--http", http],
            "send": ["--to", f"127.0.0.1:{self.diameter}"],
            "hss": ["--url", f"http://{http}"],
        }

    def type(self, block):
        """Runs the commands, and returns those that stay in the background."""
        started = []
        for command, *lines in block:
            words = [str(self.folder) if it == "/tmp" else it for it in shlex.split(command.removesuffix("&"))]
            if words[0] == "shdata":
                words = [SHDATA, *words[1:], *self.flags[words[1]]]
            lines = [
                it.replace("3868", str(self.diameter)).replace("6060", str(self.cscfs.ports["scscf"])) for it in lines
            ]
            if command.endswith("&"):
                started.append(Process(self.folder, *words, cwd=self.folder))
                for line in lines:
                    started[-1].logged(re.escape(line))
            else:
                done = run(*words, cwd=self.folder, status=int(any("would allow it" in it for it in lines)))
                assert all(line in done.stdout for line in lines), f"{command}:\n{done.stdout}"
        return started


def test_connecting_an_application_server(tmp_path):
    terminal = Terminal(tmp_path)
    _, subscriber = (process for block in blocks("An application server") for process in terminal.type(block))
    subscriber.logged("<IMSUserState>1<")


def test_connecting_an_scscf(tmp_path):
    terminal, (starting, ending) = Terminal(tmp_path), blocks("An S-CSCF")
    cscfs, (_, scscf, icscf) = terminal.cscfs, terminal.type(starting)
    cscfs.wait_until_open("scscf", scscf)
    cscfs.wait_until_open("icscf", icscf)
    phone, observer = Phone(scscf, cscfs.ports["icscf"], "bob"), Phone(scscf, cscfs.ports["scscf"], "bob")
    assert phone.respond(phone.challenged(), PASSWORD)[0] == 200 and observer.is_registered()
    terminal.type(ending)
    wait_for(lambda: not observer.is_registered())


def test_diagnosing_the_example_capture():
    [[(command, *lines)]] = blocks("Find out what went wrong in a capture", "start")
    program, *words = shlex.split(command)
    assert program == "target/release/shdata"
    printed = run(SHDATA, *words, cwd=ROOT, status=1).stdout.splitlines()
    assert [line for line in lines if line not in printed] == ["...", "..."]
