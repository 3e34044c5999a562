"""A new user's typical mistakes get a message that says what to do, and change nothing."""

import re

from messages import ALICE, BOB, repository
from processes import shdata


def test_a_word_that_several_values_have_is_refused(hss):
    assert "USER_DEREGISTRATION" in hss.send("sar", ALICE, "--type", "deregistration", status=2).stderr


def test_a_refused_scheme_names_one_that_works(hss):
    assert "but for SIP Digest" in hss.send("mar", BOB, status=1).stdout
    assert "SIP Digest" in hss.send("mar", BOB, "--scheme", "digest", status=1).stdout


def test_an_identity_in_place_of_a_subscription_names_its_owner(hss):
    assert "an identity of `alice`" in hss.cli("state", ALICE, status=1).stderr


def test_an_edit_that_a_peers_entry_hides_gets_a_warning(hss):
    def warnings(number):
        headers = {"if_match": "*", "content_type": "application/xml"}
        return hss.http("PUT /api/subscriptions/alice/sh-data", repository(number), **headers).json["warnings"]

    assert warnings(8) == []
    hss.send("pur", ALICE, "--data", "-", input=repository(9))
    assert ["stays as a peer wrote it" in line for line in warnings(20)] == [True]


def test_a_busy_port_is_found_before_the_database_is_touched(hss, tmp_path):
    addresses = ["--http", f"127.0.0.1:{hss.http_port}", "--diameter", "127.0.0.1:0"]
    assert "cannot listen" in shdata("serve", "--no-open", *addresses, "--db", tmp_path / "second.db", status=2).stderr
    assert not (tmp_path / "second.db").exists()


def test_mistakes_in_a_labs_toml_are_named(tmp_path):
    lab = '[[subscription]]\nid = "a"\nprofiles = []\nnodes.mme.last_activity = 2030-01-01T12:00:00Z'
    for text, advice in [('[subscription]\nid = "a"', "two pairs of brackets"), (lab, "in quotes")]:
        (tmp_path / "lab.toml").write_text(text)
        addresses = ["--http", "127.0.0.1:0", "--diameter", "127.0.0.1:0"]
        assert advice in shdata("serve", "--no-open", *addresses, "--load", tmp_path, status=2).stderr


def test_completions_and_man_pages_reach_every_commands_flags(tmp_path):
    script = shdata("completions", "bash").stdout
    shdata("man", "--out", tmp_path)
    for page, flag in [("shdata-check", "--deny-warnings"), ("shdata-send-mar", "--vectors")]:
        assert flag in script
        assert flag in (tmp_path / f"{page}.1").read_text().replace("\\-", "-")
    assert re.search(r"check +Judge documents", shdata("--help").stdout)
    assert shdata("man").stdout.count(".TH shdata 1") == 1
