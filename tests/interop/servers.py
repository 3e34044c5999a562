"""`shdata serve` and `shdata slf`, and the lab that they get."""

import http.client
import json
import shutil
from dataclasses import dataclass

from messages import TAS
from peers import Peer
from processes import ROOT, SHDATA, TIMEOUT, Process, shdata

# The credentials in the example lab.
K = "000102030405060708090a0b0c0d0e0f"
OPC = "101112131415161718191a1b1c1d1e1f"
PASSWORD = "secret"


class Lab:
    """A copy of the example lab."""

    def __init__(self, folder):
        self.folder = shutil.copytree(ROOT / "examples/lab", folder)
        self.path = folder / "lab.toml"

    def replace(self, old, new, file="lab.toml"):
        text = (self.folder / file).read_text()
        assert old in text
        (self.folder / file).write_text(text.replace(old, new))

    def setting(self, line):
        self.replace("[hss]\n", f"[hss]\n{line}\n")


@dataclass
class Response:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


class Listener(Process):
    """A process that accepts Diameter connections."""

    def wait_for_port(self):
        self.port = int(self.logged(r"takes Diameter at \S+:(\d+)\n")[1])
        self.address = f"127.0.0.1:{self.port}"

    def peer(self, host=TAS, **options):
        return Peer(self.port, host, **options).open()

    def send(self, *arguments, **options):
        return shdata("send", *arguments, "--to", self.address, **options)


class Hss(Listener):
    def __init__(self, folder, *flags, port=0, **options):
        addresses = ["--http", "127.0.0.1:0", "--diameter", f"127.0.0.1:{port}"]
        super().__init__(folder, SHDATA, "serve", "--no-open", *addresses, *flags, **options)
        self.wait_for_port()
        self.http_port = int(self.logged(r"is at http://\S+:(\d+)/")[1])
        self.url = f"http://127.0.0.1:{self.http_port}"

    def cli(self, *arguments, **options):
        return shdata("hss", *arguments, "--url", self.url, **options)

    def http(self, route, body=None, **headers):
        """Sends an HTTP request. `route` is a method and a path. In the name of a header, `_` stands for `-`."""
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        if isinstance(body, dict):
            body, headers = json.dumps(body), {"content-type": "application/json"} | headers
        connection = http.client.HTTPConnection("127.0.0.1", self.http_port, timeout=TIMEOUT)
        try:
            connection.request(*route.split(" "), body, headers)
            response = connection.getresponse()
            return Response(response.status, response.headers, response.read())
        finally:
            connection.close()

    def get(self, path):
        response = self.http(f"GET {path}")
        assert response.status == 200, response.body
        return response.json

    def state(self, subscription):
        return self.get(f"/api/subscriptions/{subscription}/state")

    def is_connected(self, host):
        return any(peer["connected"] for peer in self.get("/api/peers") if peer["origin_host"] == host)

    def pending_pushes(self):
        return sum(peer["owed"] for peer in self.get("/api/peers"))


class Slf(Listener):
    def __init__(self, folder, routes, *flags):
        super().__init__(folder, SHDATA, "slf", routes, "--diameter", "127.0.0.1:0", *flags)
        self.wait_for_port()
