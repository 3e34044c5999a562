"""PostgreSQL servers and pgbouncer of a test's own, for what the shared server of scripts/postgres must not suffer."""

import os
import shutil
import signal
import tempfile
from pathlib import Path

from processes import Process, free_port, run, wait_for

# Neither program runs as root.
AS_OWNER = {"user": "nobody", "cwd": "/"} if os.getuid() == 0 else {}


def program(name):
    return Path(os.environ["SHDATA_TEST_POSTGRES_PROGRAMS"], "initdb").resolve().with_name(name)


class Folder:
    """A folder that the servers' user may enter, and the servers that run in it."""

    def __init__(self, logs):
        self.path, self.logs, self.servers = Path(tempfile.mkdtemp()), logs, []
        self.hand_over(self.path)

    def hand_over(self, path):
        path.chmod(0o700)
        if AS_OWNER:
            shutil.chown(path, AS_OWNER["user"])
        return path

    def write(self, name, text):
        (self.path / name).write_text(text)
        return self.hand_over(self.path / name)

    def remove(self):
        for server in self.servers:
            server.stop()
        shutil.rmtree(self.path)


class Server:
    """A new cluster that trusts everyone on loopback, or a standby of `primary`."""

    def __init__(self, folder, primary=None, **settings):
        self.folder, self.port, self.process = folder, free_port(), None
        self.data, self.address = folder.path / f"data-{self.port}", f"127.0.0.1:{self.port}"
        self.url = f"postgres://shdata@{self.address}/postgres"
        if primary:
            command = ["pg_basebackup", "-d", primary.url, "--write-recovery-conf", "--checkpoint=fast"]
        else:
            command = ["initdb", "--username=shdata", "--auth=trust", "--encoding=UTF8", "--locale=C"]
        run(program(command[0]), *command[1:], "--no-sync", "--pgdata", self.data, **AS_OWNER)
        self.settings = {"listen_addresses": "127.0.0.1", "unix_socket_directories": "", "port": self.port} | settings
        folder.servers.append(self)
        self.start()

    def start(self):
        flags = [f"--{name}={value}" for name, value in self.settings.items()]
        self.process = Process(self.folder.logs, program("postgres"), "-D", self.data, *flags, **AS_OWNER)
        self.process.logged("ready to accept")

    def stop(self):
        if self.process.child.poll() is None:
            self.process.stop(signal.SIGQUIT)

    def sql(self, command):
        return run("psql", "--no-psqlrc", "--tuples-only", "--no-align", self.url, "-c", command).stdout.split()

    def pids(self):
        """The server's own process, and those that serve the HSS."""
        backends = self.sql("SELECT pid FROM pg_stat_activity WHERE application_name = 'shdata'")
        return [self.process.child.pid, *map(int, backends)]


def start_pgbouncer(server):
    """Returns the URL of a pooler in transaction mode, which gives each transaction another of its connections."""
    folder, port = server.folder, free_port()
    users = folder.write("users.txt", '"shdata" ""\n')
    settings = f"""[databases]
postgres = host=127.0.0.1 port={server.port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = trust
auth_file = {users}
pool_mode = transaction
min_pool_size = 3
server_round_robin = 1
"""
    pooler = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
    process = Process(folder.logs, pooler, folder.write("pgbouncer.ini", settings), **AS_OWNER)
    wait_for(lambda: "process up" in process.log)
    return f"postgres://shdata@127.0.0.1:{port}/postgres"
