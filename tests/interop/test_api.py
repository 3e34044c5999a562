"""The HTTP API: its description, its guard, its revisions and its metrics."""

import itertools
import re
import socket
from concurrent.futures import ThreadPoolExecutor

import jsonschema
import openapi_spec_validator
import pytest
from prometheus_client.parser import text_string_to_metric_families

from messages import ALICE, BOB, PORTAL, REALM, SCSCF, pur, sar, snr, udr
from processes import ROOT, shdata

TOKEN = "0123456789abcdef-token"
CSV = "imsi,msisdn,password\n" + "".join(f"0010100000010{n:02},155501010{n:02},pw\n" for n in range(25))


def test_the_description_is_valid_and_true_of_every_route(hss, lab):
    document = hss.get("/api/openapi.json")
    openapi_spec_validator.validate(document)
    hss.peer().succeed(snr())
    hss.peer(SCSCF).succeed(sar())
    alice, profile = hss.get("/api/subscriptions/alice")["subscription"], (lab.folder / "alice.xml").read_text()
    bodies = {
        "PUT /api/subscriptions/{id}": alice,
        "PUT /api/subscriptions/{id}/profiles/{number}": profile,
        "PUT /api/subscriptions/{id}/sh-data": alice["sh_data"],
        "PUT /api/subscriptions/{id}/nodes": {"mme": {"answers": False}},
        "PUT /api/subscriptions/{id}/sqn/{private}": {"sqn": 640},
        "POST /api/subscriptions/{id}/deregister": {"reason": "server-change"},
        "PUT /api/subscriptions/{id}/repository/{indication}": "<a/>",
        "POST /api/subscriptions/{id}/undo": {"force": False},
        "POST /api/criteria": {"subscriptions": ["bob"], "add": {"shared_set": 9}},
        "PUT /api/settings": hss.get("/api/settings"),
        "PUT /api/application-servers/{host}": {"origin_host": PORTAL, "pull": [0]},
        "POST /api/lab": hss.get("/api/lab"),
        "POST /api/import/csv": {"template": "volte", "csv": CSV},
        "POST /api/import/profiles": (lab.folder / "bob.xml").read_text().replace("bob", "dan").replace("002<", "004<"),
        "POST /api/import/subscriptions": {
            "subscriptions": [{"origin": "document", "profiles": [profile], "private": [{"id": f"alice@{REALM}"}]}]
        },
        "POST /api/faults": {"effect": {"delay": 5}},
        "PUT /api/overload": {"load": 5},
    }

    def check(value, content, kind="application/json"):
        schema = content[kind].get("schema")
        return schema in (None, True) or jsonschema.validate(value(), schema | {"components": document["components"]})

    # There has to be a change to undo, and a subscription is deleted after its parts.
    hss.cli("node", "alice", "mme", "answers=false")
    for method, (path, operations) in itertools.product(["post", "put", "get", "delete"], document["paths"].items()):
        if method == "delete" and "/repository/" in path:
            hss.cli("undo", "alice")
        route = f"{method.upper()} {path}"
        target = route.format(id="alice", number=1, private=f"alice@{REALM}", host=PORTAL, indication="notes")
        if not (operation := operations.get(method)):
            response = hss.http(target)
            assert response.status == 405 and response.json["errors"], route
            continue
        body = bodies.pop(route) if "requestBody" in operation else None
        if isinstance(body, dict):
            check(lambda body=body: body, operation["requestBody"]["content"])
            problem = hss.http(target, {"nonsense": 1}, if_match="*")
            assert problem.status == 400, route
            check(lambda it=problem: it.json, operation["responses"]["default"]["content"])
        response = hss.http(target, body, if_match="*")
        assert response.status in (200, 201, 204), (route, response.body)
        described = operation["responses"]["204" if response.status == 204 else "2XX"]
        if response.status != 204:
            check(lambda it=response: it.json, described["content"], response.headers["content-type"])
    assert not bodies
    assert hss.http("GET /api/nothing").status == 404


def test_parameters_are_described_with_their_types(hss):
    types = {}
    for path, operations in hss.get("/api/openapi.json")["paths"].items():
        for operation in operations.values():
            parameters = operation.get("parameters", [])
            assert {it["name"] for it in parameters if it["in"] == "path"} == set(re.findall(r"{(\w+)}", path))
            assert all(it["description"] and it.get("required", False) == (it["in"] == "path") for it in parameters)
            types |= {(path, it["name"]): it["schema"] for it in parameters}
    assert types["/api/subscriptions", "limit"].items() >= {"type": "integer", "default": 100}.items()
    assert types["/api/subscriptions", "after"]["type"] == "string"
    assert types["/api/messages", "after"]["type"] == "integer"
    assert types["/api/messages/{number}", "number"]["type"] == "integer"
    assert types["/api/faults", "id"]["type"] == "integer"
    assert types["/api/import/csv", "dry_run"]["type"] == "boolean"
    assert set(types["/api/lab", "format"]["enum"]) == {"json", "toml"}


def test_a_bad_parameter_is_refused_in_json_and_named(hss):
    before = hss.get("/api/lab")
    for route, name in [
        ("GET /api/subscriptions?limit=many", "limit"),
        ("GET /api/messages?after=-1", "after"),
        ("GET /api/messages/first", "number"),
        ("GET /api/subscriptions/%ff", "id"),
        ("DELETE /api/faults?id=", "id"),
        ("POST /api/import/profiles?dry_run=perhaps", "dry_run"),
        ("POST /api/import/profiles?dryrun=true", "dryrun"),
    ]:
        response = hss.http(route)
        assert response.status == 400 and name in response.json["errors"][0], route
    response = hss.http("DELETE /api/subscriptions/bob", if_match="latest")
    assert response.status == 400 and "If-Match" in response.json["errors"][0]
    assert hss.get("/api/lab") == before


def test_a_query_may_repeat_a_parameter_or_leave_out_a_flags_value(hss):
    assert len(hss.get("/api/subscriptions?limit=1&&limit=2&other=x")["items"]) == 2
    assert len(hss.get("/api/subscriptions?limit=0")["items"]) == 1
    for query in ["dry_run", "dry_run=1", "dry_run=true&"]:
        assert hss.http(f"POST /api/import/csv?{query}", {"template": "volte", "csv": CSV}).json["dry_run"]


def test_the_page_of_the_docs_lists_every_route(hss):
    paths = hss.get("/api/openapi.json")["paths"]
    listed = re.findall(r"^\| ([A-Z, ]+) \| `(/\S+)` \|", (ROOT / "docs/api.md").read_text(), re.MULTILINE)
    assert {path: set(methods.lower().split(", ")) for methods, path in listed} == {it: set(paths[it]) for it in paths}


def test_of_concurrent_edits_one_is_kept_and_the_others_are_told(hss):
    read = hss.http("GET /api/subscriptions/bob")
    tag, bob = read.headers["etag"], read.json["subscription"]

    def edit(number):
        return hss.http("PUT /api/subscriptions/bob", bob | {"msisdn": [f"1555010020{number}"]}, if_match=tag).status

    with ThreadPoolExecutor(8) as pool:
        statuses = list(pool.map(edit, range(8)))
    assert sorted(statuses) == [200] + [412] * 7
    assert hss.get("/api/subscriptions/bob")["subscription"]["msisdn"] == [f"1555010020{statuses.index(200)}"]
    assert hss.state("bob")["private_identities"][0]["has_password"]
    assert hss.http("PUT /api/subscriptions/bob", bob).status == 412
    assert hss.http("DELETE /api/subscriptions/bob", if_match=tag).status == 412

    settings, route = hss.http("GET /api/settings").headers["etag"], f"PUT /api/application-servers/{PORTAL}"
    assert [hss.http(route, {"origin_host": PORTAL}, if_match=settings).status for _ in range(2)] == [200, 412]


def test_an_edit_does_not_overwrite_a_subscription_that_was_made_anew(hss):
    read = hss.http("GET /api/subscriptions/bob")
    assert hss.http("DELETE /api/subscriptions/bob", if_match="*").status == 204
    assert hss.http("PUT /api/subscriptions/bob", read.json["subscription"] | {"may_register": False}).status == 201
    assert (
        hss.http("PUT /api/subscriptions/bob", read.json["subscription"], if_match=read.headers["etag"]).status == 412
    )


def test_an_invalid_change_is_refused_with_the_checkers_words(hss, lab):
    profile, route = (lab.folder / "alice.xml").read_text(), "PUT /api/subscriptions/alice/profiles/1"
    before = hss.get("/api/lab")
    for text, words in [(profile.replace(">30<", ">20<"), "duplicate-priority"), (profile.replace(ALICE, BOB), BOB)]:
        response = hss.http(route, text, if_match="*")
        assert response.status == 422 and words in " ".join(response.json["errors"])
    named = hss.http("PUT /api/subscriptions/x", {"id": "x", "profiles": [str(lab.folder / "bob.xml")]})
    assert named.status == 422 and b"as XML" in named.body
    assert hss.get("/api/lab") == before


def test_lists_are_paged_and_searched(hss):
    assert hss.http("POST /api/import/csv", {"template": "volte", "csv": CSV}).json["added"] == 25
    pages = [hss.get("/api/subscriptions?limit=10")]
    while pages[-1]["next"]:
        pages.append(hss.get(f"/api/subscriptions?limit=10&after={pages[-1]['next']}"))
    ids = [it["id"] for page in pages for it in page["items"]]
    assert ([len(page["items"]) for page in pages], ids) == ([10, 10, 8], sorted(set(ids)))
    assert len(hss.get("/api/subscriptions?search=%2B1555010101")["items"]) == 10
    assert hss.http("GET /api/subscriptions?limit=many").status == 400


def test_foreign_hosts_and_origins_are_refused(serve):
    hss = serve("--allow-host", "lab.example.org")
    port, before = hss.http_port, hss.get("/api/lab")
    foreign = [{"host": it} for it in [f"evil.example:{port}", "localhost.evil.example", "192.0.2.1", ""]]
    foreign += [{"origin": it} for it in ["http://evil.example", "null", "http://127.0.0.1:1", "http://127.0.0.1"]]
    for headers in [*foreign, {"sec_fetch_site": "cross-site"}, {"sec_fetch_site": "same-site"}]:
        for route in ["GET /api/lab", "GET /metrics", "DELETE /api/subscriptions/bob", "OPTIONS /api/lab"]:
            response = hss.http(route, if_match="*", **headers)
            assert response.status == 403 and "access-control-allow-origin" not in response.headers
    assert hss.get("/api/lab") == before
    for host in [f"{name}:{port}" for name in ["localhost", "[::1]", "127.0.0.1", "LAB.example.org"]]:
        assert hss.http("GET /api/lab", host=host, origin=f"http://{host}", sec_fetch_site="same-origin").status == 200


def test_a_token_guards_all_but_health(serve):
    hss = serve(env={"SHDATA_TOKEN": TOKEN})
    for path, operations in hss.http("GET /api/openapi.json", authorization=f"bearer {TOKEN}").json["paths"].items():
        for method, header in itertools.product(operations, ["", f"Bearer {TOKEN}x", TOKEN]):
            status = hss.http(f"{method.upper()} {re.sub('[{}]', '', path)}", authorization=header).status
            assert status == (200 if path == "/api/health" else 401)
    assert "SHDATA_TOKEN" in hss.cli("list", status=2).stderr
    assert "alice" in hss.cli("list", env={"SHDATA_TOKEN": TOKEN}).stdout
    assert TOKEN not in hss.log
    loopback = ["--http", "127.0.0.1:0", "--diameter", "127.0.0.1:0"]
    assert "16 characters" in shdata("serve", *loopback, env={"SHDATA_TOKEN": "short"}, status=2).stderr


def test_uploads_that_stall_hold_up_no_reader(hss):
    stalled = [socket.create_connection(("127.0.0.1", hss.http_port)) for _ in range(40)]
    for it in stalled:
        it.sendall(b"POST /api/lab HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{")
    assert [hss.get("/api/health")["status"] for _ in range(3)] == ["ok"] * 3
    assert hss.http("POST /api/faults", {"effect": "drop"}).status == 200
    for it in stalled:
        it.setblocking(False)
        with pytest.raises(BlockingIOError):
            it.recv(1)
        it.close()


@pytest.mark.provokes("refused-request", "sequence-number-mismatch")
def test_metrics_count_what_happened(hss):
    tas, portal = hss.peer(), hss.peer(PORTAL)
    tas.succeed(snr())
    assert [portal.ask(it).result for it in [udr(), udr(), pur(5), pur(5)]] == [2001, 2001, 2001, "E5105"]
    families = text_string_to_metric_families(hss.http("GET /metrics").body.decode())
    samples = {(it.name, *it.labels.values()): it.value for family in families for it in family.samples}
    expected = {
        ("shdata_answers_total", "UDR", "2001", "false"): 2,
        ("shdata_answers_total", "PUR", "5105", "true"): 1,
        ("shdata_pushes_total", "PNR"): 1,
        ("shdata_pushes_owed",): 1,
        ("shdata_connections",): 2,
        ("shdata_database_up",): 1,
    }
    assert expected.items() <= samples.items()


def test_histograms_hold_the_latency_of_each_request(hss):
    peer = hss.peer()
    for request in [udr(), udr(), pur(5)]:
        peer.succeed(request)
    assert [hss.http(f"GET /api/subscriptions/{it}").status for it in ["alice", "bob", "nobody"]] == [200, 200, 404]
    families = {it.name: it for it in text_string_to_metric_families(hss.http("GET /metrics").body.decode())}
    assert (families["shdata_answers"].type, families["shdata_connections"].type) == ("counter", "gauge")
    route = "/api/subscriptions/{id}"
    for name, labels, count in [
        ("diameter", {"command": "UDR"}, 2),
        ("diameter", {"command": "PUR"}, 1),
        ("http", {"route": route, "status": "200"}, 2),
        ("http", {"route": route, "status": "404"}, 1),
    ]:
        family = families[f"shdata_{name}_request_duration_seconds"]
        samples = [it for it in family.samples if labels.items() <= it.labels.items()]
        values = {it.labels.get("le", it.name.removeprefix(family.name)): it.value for it in samples}
        assert (family.type, values["_count"], values["+Inf"]) == ("histogram", count, count)
        assert values["_sum"] > 0


def test_a_dry_run_or_a_guard_that_a_route_lacks_is_refused(hss):
    hss.cli("node", "bob", "mme", "answers=false")
    before = hss.get("/api/lab")
    for route in [
        "DELETE /api/subscriptions/bob?dry_run=true",
        f"DELETE /api/application-servers/{PORTAL}?dry_run",
        "POST /api/subscriptions/bob/undo?dry_run=1",
        "POST /api/subscriptions/bob/undo?number=1",
    ]:
        assert hss.http(route, if_match="*").status == 400, route
    assert hss.http("POST /api/lab?dry_run=true", before).json["dry_run"] and hss.get("/api/lab") == before
