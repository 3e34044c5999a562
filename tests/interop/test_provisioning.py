"""`shdata hss` and `serve --watch`, and the pushes that their changes cause."""

import base64
import json

import pytest

import usim
from messages import ALICE, BOB, PNR, PORTAL, PPR, REALM, RTR, SCSCF, TAS, mar, pur, sar, snr, udr
from processes import ROOT, free_port, shdata
from servers import OPC, Hss, K

APPLIED, REFUSED = "the saved lab is applied", "the saved lab is not applied"
FILES = ROOT / "tests/fixtures/subscribers"


@pytest.fixture
def empty(tmp_path):
    (tmp_path / "empty.toml").write_text(f'[hss]\norigin_host = "hss.{REALM}"\nrealm = "{REALM}"\n')
    return Hss(tmp_path, "--load", tmp_path / "empty.toml")


def connect_cscf_and_tas(hss):
    """Returns an S-CSCF that has registered alice, and an application server that has subscribed to her criteria."""
    cscf, tas = hss.peer(SCSCF), hss.peer()
    cscf.succeed(sar())
    tas.succeed(snr(service=None, data_reference=13, server_name=f"sip:{TAS}"))
    return cscf, tas


def assert_both_get_a_push(cscf, tas, words):
    profile, notification = cscf.push(), tas.push()
    assert (profile.command, notification.command) == (PPR, PNR)
    assert words in profile.cx_user_data and words in notification.sh_user_data


def test_it_starts_with_the_example_lab_and_no_flags_of_its_own(tmp_path):
    assert [line.split()[0] for line in Hss(tmp_path).cli("list").stdout.splitlines()] == [
        "ID",
        "alice",
        "bob",
        "conference",
    ]


def test_what_the_network_did_is_shown(hss):
    connect_cscf_and_tas(hss)
    cases = [
        (["list", "0100001"], f"registered  sip:{SCSCF}"),
        (["state", "alice"], f"registered with alice@{REALM}"),
        (["peers"], f"{SCSCF}  true"),
        (["notifications"], "InitialFilterCriteria"),
        (["messages"], "2001 DIAMETER_SUCCESS"),
        (["permissions"], "0 10 11 12 13"),
    ]
    for words, expected in cases:
        assert expected in hss.cli(*words).stdout
        assert json.loads(hss.cli(*words, "--format", "json").stdout)
    assert "no subscription" in hss.cli("state", "a/../b c", status=1).stderr
    assert "no HSS answers" in shdata("hss", "list", "--url", f"127.0.0.1:{free_port()}", status=2).stderr


def test_a_profile_is_edited_and_pushed(hss):
    cscf, tas = connect_cscf_and_tas(hss)
    printed = hss.cli("profile", "alice")
    save = ["profile", "alice", "-", "--revision", printed.stderr.split()[-1]]
    hss.cli(*save, input=printed.stdout.replace("voicemail", "mailbox"))
    assert_both_get_a_push(cscf, tas, b"mailbox")
    assert "someone else" in hss.cli(*save, input=printed.stdout, status=1).stderr

    got = hss.cli("get", "alice").stdout
    hss.cli("put", "-", input=got.replace("mailbox", "answerphone"))
    assert_both_get_a_push(cscf, tas, b"answerphone")
    hss.cli("put", "-", input=got, status=1)
    usim.sqn_of(cscf.succeed(mar()).sip_auth_data_item.sip_authenticate)


@pytest.mark.provokes("refused-request")
def test_deleting_a_subscription_tells_those_who_serve_it(hss):
    cscf, tas = connect_cscf_and_tas(hss)
    hss.cli("delete", "alice")
    ending = cscf.push()
    assert (ending.command, ending.deregistration_reason.reason_code) == (RTR, 0)
    assert b"<DeletedIdentities>" in tas.push().sh_user_data
    assert tas.ask(udr()).result == "E5001"


@pytest.mark.provokes("refused-request")
def test_permissions_sqn_and_nodes_take_effect(hss):
    new, cscf = hss.peer(f"new.{REALM}"), hss.peer(SCSCF)
    assert new.ask(udr()).result == "E5102"
    hss.cli("permit", new.host, "--pull", "0,14", "--subscribe", "all")
    hss.cli("permit", new.host, "--update", "0")
    for request in [udr(), pur(5), snr()]:
        new.succeed(request)
    hss.cli("permit", new.host, "--pull", "99", status=1)

    location = udr(service=None, data_reference=14, requested_domain=0, current_location=1)
    before = new.ask(location).sh_user_data
    hss.cli("node", "alice", "msc", "answers=true")
    location = udr(**location.fields)
    assert new.succeed(location).sh_user_data != before
    assert "unknown field" in hss.cli("node", "alice", "msc", "answer=true", status=1).stderr
    hss.cli("revoke", new.host)
    assert (new.ask(udr()).result, hss.state("alice")["notifications"]) == ("E5102", [])

    hss.cli("sqn", "alice", "3200")
    assert usim.sqn_of(cscf.succeed(mar()).sip_auth_data_item.sip_authenticate) == 3232
    assert "force" in hss.cli("sqn", "alice", "64", status=1).stderr
    hss.cli("sqn", "alice", "64", "--force")


@pytest.mark.parametrize(("kind", "flags"), [("toml", []), ("json", ["--format", "json"])])
def test_an_export_is_imported_elsewhere(serve, empty, tmp_path, kind, flags):
    hss, file = serve("--db", tmp_path / "db"), tmp_path / f"exported.{kind}"
    hss.peer(SCSCF).succeed(mar())
    file.write_text(hss.cli("export", *flags).stdout)
    assert "0 added" in hss.cli("import", file).stdout
    hss.peer(SCSCF).succeed(mar())

    file.write_text(shdata("hss", "export", "--db", tmp_path / "db", *flags).stdout)
    assert "3 added" in empty.cli("import", file).stdout
    assert empty.get("/api/lab") == hss.get("/api/lab")
    assert usim.sqn_of(empty.peer(SCSCF).succeed(mar()).sip_auth_data_item.sip_authenticate) == 128


def test_a_lab_file_is_imported_whole_or_not_at_all(lab, empty):
    lab.replace("<Identity>sip:bob", "<Identity>bob", "bob.xml")
    assert "bob.xml" in empty.cli("import", lab.path, status=1).stderr
    assert empty.get("/api/subscriptions")["items"] == []
    lab.replace("<Identity>bob", "<Identity>sip:bob", "bob.xml")
    empty.cli("import", lab.path)
    empty.peer().succeed(udr())


def test_a_csv_with_a_template_gives_subscribers_who_authenticate(empty, tmp_path):
    file, domain = tmp_path / "sims.csv", "ims.mnc001.mcc001.3gppnetwork.org"
    rows = [f"00101000000000{n};+1555010030{n};{K};{OPC}" for n in range(3)]
    file.write_text("\n".join(["IMSI;MSISDN;Ki;OPc", *rows, "1.01E+12;15550100309;;"]))
    assert "--template" in empty.cli("import", file, status=2).stderr
    assert "row 5" in empty.cli("import", file, "--template", "volte", status=1).stderr
    file.write_text("\n".join(["IMSI;MSISDN;Ki;OPc", *rows]))
    assert "3 added" in empty.cli("import", file, "--template", "volte").stdout
    usim.sqn_of(empty.peer(SCSCF).succeed(mar(f"sip:001010000000002@{domain}")).sip_auth_data_item.sip_authenticate)


def test_a_vendors_file_gives_keys_and_a_later_table_the_numbers(empty):
    first = empty.cli("import", FILES / "vendor.out", "--template", "volte")
    assert "2 added" in first.stdout and "`PUK1`" in first.stderr and "no MSISDN" in first.stderr
    assert "--template" in empty.cli("import", FILES / "vendor.out", status=2).stderr

    before, second = empty.get("/api/lab"), ["import", FILES / "hex-sqn.csv", "--template", "volte"]
    assert "--sqn-base" in empty.cli(*second, status=1).stderr
    planned = empty.cli(*second, "--sqn-base", "hex", "--dry-run").stdout
    assert "`tel:+15550100001` added" in planned and "`sqn` set to 4128" in planned and "dry run" in planned
    assert empty.get("/api/lab") == before
    done = empty.cli(*second, "--sqn-base", "hex").stdout
    assert done == planned.replace(" (dry run: nothing is stored)", "")


def test_a_second_import_leaves_sh_data_and_nodes(empty):
    command, sh_data = ["import", FILES / "reimport.csv", "--template", "volte"], FILES / "cdata-service-data.xml"
    empty.cli(*command)
    assert empty.http("PUT /api/subscriptions/carol/sh-data", sh_data.read_text(), if_match="*").status == 200
    empty.cli("node", "carol", "mme", "answers=false")
    before = empty.get("/api/subscriptions/carol")
    assert "1 unchanged" in empty.cli(*command).stdout
    assert empty.get("/api/subscriptions/carol") == before
    assert before["subscription"]["sh_data"] == sh_data.read_text()


def test_the_api_takes_a_workbook_and_a_dry_run(empty):
    body = {"template": "volte", "file": base64.encodebytes((FILES / "sheets.ods").read_bytes()).decode()}
    assert empty.http("POST /api/import/csv", body).status == 422
    body["sheet"] = "SIMs"
    assert empty.http("POST /api/import/csv?dry-run=true", body).status == 400
    for query in ["?dry_run", "?dry_run=true", ""]:
        assert empty.get("/api/subscriptions")["items"] == []
        assert empty.http(f"POST /api/import/csv{query}", body).json["added"] == 2
    assert len(empty.get("/api/subscriptions")["items"]) == 2


def test_a_dry_run_of_a_lab_names_what_would_be_lost_and_pushes_nothing(lab, hss):
    cscf, tas = connect_cscf_and_tas(hss)
    hss.cli("node", "bob", "mme", "answers=false")
    lab.replace("voicemail", "mailbox", "alice.xml")
    before = hss.get("/api/lab")
    planned = hss.cli("import", lab.path, "--dry-run").stdout
    assert "`alice`: profile 1 changed" in planned and "`bob`: `nodes` removed" in planned
    tas.succeed(udr())
    assert (hss.get("/api/lab"), cscf.pushes, tas.pushes) == (before, [], [])


def test_an_import_that_leaves_something_out_is_no_plain_success(hss, empty, lab, tmp_path):
    bob = (lab.folder / "bob.xml").read_text()
    log = tmp_path / "profiles.log"
    log.write_text(bob + bob.replace("<Identity>sip:bob", "<Identity>dan"))
    output = empty.cli("import", log, status=1)
    assert "1 added" in output.stdout and "left out" in output.stdout and "document 2 is left out" in output.stderr
    assert "no credentials" in output.stderr
    response = empty.http("POST /api/import/profiles", log.read_text())
    assert (response.status, len(response.json["left_out"])) == (207, 1)

    for user in [BOB, ALICE]:
        hss.peer(SCSCF).succeed(sar(user))
    capture = tmp_path / "cut.pcap"
    hss.cli("messages", "--pcap", capture)
    capture.write_bytes(capture.read_bytes()[:-40])
    assert "skipped" in empty.cli("import", capture, status=1).stderr


@pytest.mark.provokes("missing-data")
def test_the_profiles_of_a_capture_become_subscribers(hss, empty, tmp_path):
    profiles = {user: hss.peer(SCSCF).succeed(sar(user)).cx_user_data for user in [ALICE, BOB]}
    hss.cli("messages", "--pcap", tmp_path / "seen.pcap")
    assert "2 added" in empty.cli("import", tmp_path / "seen.pcap", "--password", "x").stdout
    cscf = empty.peer(SCSCF)
    for user, profile in profiles.items():
        cscf.succeed(mar(user, "SIP Digest"))
        assert cscf.succeed(sar(user)).cx_user_data == profile


@pytest.mark.provokes("refused-request")
def test_a_saved_lab_is_applied_and_a_faulty_one_is_not(lab, serve):
    hss = serve("--watch")
    cscf, tas = connect_cscf_and_tas(hss)
    tas.succeed(pur(5))
    lab.replace("voicemail", "mailbox", "alice.xml")
    assert_both_get_a_push(cscf, tas, b"mailbox")

    for count, (file, old, new) in enumerate([("alice.xml", ">30<", ">20<"), ("lab.toml", "[hss]", "[hss")], 1):
        valid = (lab.folder / file).read_text()
        lab.replace(old, new, file)
        hss.logged(REFUSED, count)
        (lab.folder / file).write_text(valid)
        hss.logged(APPLIED, count + 1)
    assert "duplicate-priority" in hss.log
    assert (tas.succeed(udr()).sequence, tas.pushes) == (5, [])

    lab.replace("update = [0]\nsubscribe", "subscribe")
    hss.logged(APPLIED, 4)
    assert hss.peer(PORTAL).ask(pur(6)).result == "E5103"


def test_a_saved_lab_does_not_silently_overwrite_an_edit(lab, serve):
    hss = serve("--watch")
    hss.cli("profile", "alice", "-", input=hss.cli("profile", "alice").stdout.replace("voicemail", "by-api"))
    lab.replace('"secret"', '"other"')
    hss.logged(APPLIED)
    lab.replace("voicemail", "by-file", "alice.xml")
    hss.logged(f"{REFUSED}: someone else")
    assert "by-api" in hss.cli("profile", "alice").stdout
    (lab.folder / "alice.xml").touch()
    hss.logged(APPLIED, 2)
    assert "by-file" in hss.cli("profile", "alice").stdout


def test_repository_data_and_criteria_are_changed_and_undone(hss):
    tas, entry = hss.peer(), ["repository", "alice", "call-forwarding"]
    tas.succeed(snr())
    printed = hss.cli(*entry)
    assert "sequence number 4" in printed.stderr and "call-forwarding" in hss.cli("repository", "alice").stdout
    latin2 = "<?xml version='1.0' encoding='ISO-8859-2'?>\n<name>Michał</name>".encode("iso-8859-2")
    hss.cli(*entry, "-", "--sequence", "4", input=latin2, text=False)
    assert "<name>Michał</name>".encode() in tas.push().sh_user_data
    assert "someone else" in hss.cli(*entry, "--delete", "--sequence", "4", status=1).stderr
    assert "`call-forwarding` changed" in hss.cli("history", "alice").stdout
    hss.cli("undo", "alice")
    assert tas.push().sequence == 6 and hss.cli(*entry).stdout == printed.stdout

    server = "<ApplicationServer><ServerName>sip:new.example.org</ServerName></ApplicationServer>"
    criterion, before = (
        f"<InitialFilterCriteria><Priority>77</Priority>{server}</InitialFilterCriteria>",
        hss.get("/api/lab"),
    )
    preview = hss.cli("ifc", "--search", "+1 555 010 0001", "--add", "-", "--dry-run", input=criterion).stdout
    assert "sip:new.example.org" in preview and "1 changed" in preview and hss.get("/api/lab") == before
    assert "2 changed" in hss.cli("ifc", "alice", "bob", "--add", "-", input=criterion).stdout
    assert "2 changed" in hss.cli("ifc", "--all", "--remove-server", "sip:new.example.org").stdout
    assert "none of the chosen" in hss.cli("ifc", "--all", "--remove-priority", "77", status=1).stderr
    hss.cli("delete", "bob")
    assert "Undone: deleted" in hss.cli("undo", "bob").stdout and hss.get("/api/lab") == before
