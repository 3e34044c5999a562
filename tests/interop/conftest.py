import pytest

pytest.register_assert_rewrite("guest", "kamailio", "peers", "processes", "servers", "usim")

from peers import Peer  # noqa: E402
from processes import Process  # noqa: E402
from recording import ANYTHING, DEPENDING_ON_TIME, findings, write_capture  # noqa: E402
from servers import Hss, Lab  # noqa: E402


@pytest.fixture(autouse=True)
def stop_processes():
    """Ends what the test has started. pytest shows the logs if the test has failed."""
    yield
    exposed = [address for process in Process.started for address in process.listens_on() if address != "127.0.0.1"]
    while Peer.opened:
        Peer.opened.pop().close()
    processes, Process.started = Process.started, []
    for process in reversed(processes):
        process.kill()
        print(f"--- {process.path}\n{process.log[-4000:]}")
    assert not exposed
    assert not any("panicked" in process.log for process in processes)


@pytest.fixture(autouse=True)
def diagnose_traffic(stop_processes, request, tmp_path):
    """The traffic of a test's own peers may raise only the rules that its mark `provokes` names."""
    yield
    write_capture(Peer.opened, tmp_path / "traffic.pcap")
    provoked = {rule for mark in request.node.iter_markers("provokes") for rule in mark.args}
    found = findings(tmp_path / "traffic.pcap")
    if request.node.get_closest_marker("traced"):
        for hss in [process for process in Process.started if isinstance(process, Hss)]:
            hss.cli("messages", "--pcap", tmp_path / "trace.pcap")
            found += findings(tmp_path / "trace.pcap")
    assert ANYTHING in provoked or [it for it in found if it["rule"] not in provoked | DEPENDING_ON_TIME][:5] == []


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped:
        report.outcome, report.longrepr = "failed", "a skipped test is a failure"
    return report


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path / "lab")


@pytest.fixture
def serve(tmp_path, lab):
    """Starts an HSS on `lab` as it is by then."""
    return lambda *flags, **options: Hss(tmp_path, "--load", lab.path, *flags, **options)


@pytest.fixture
def hss(serve):
    return serve()
