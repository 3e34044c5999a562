"""Milenage against osmo-auc-gen."""

import pytest

import usim
from messages import SCSCF, mar
from servers import OPC


@pytest.mark.parametrize(("key", "flag"), [("opc", "-o"), ("op", "-O")])
def test_vectors_agree(lab, serve, key, flag):
    lab.replace("opc =", f"{key} =")
    items = serve().peer(SCSCF).succeed(mar(count=5)).every("sip_auth_data_item")
    assert [item.sip_item_number for item in items] == [1, 2, 3, 4, 5]
    for item, sqn in zip(items, range(64, 224, 32), strict=True):
        ours = {"AUTN": item.sip_authenticate[16:], "RES": item.sip_authorization}
        ours |= {"CK": item.confidentiality_key, "IK": item.integrity_key}
        assert ours == usim.vector(item.sip_authenticate[:16], sqn, operator=(flag, OPC))


def challenge(cscf, **options):
    return cscf.succeed(mar(**options)).sip_auth_data_item.sip_authenticate


@pytest.mark.provokes("refused-request", "repeated-resynchronisation")
def test_an_auts_resynchronises(hss):
    cscf = hss.peer(SCSCF)
    rand = challenge(cscf)[:16]
    auts = usim.auts(rand, 1_000_000)
    assert cscf.ask(mar(auts=rand + auts[:-1] + bytes([auts[-1] ^ 1]))).result == 5012
    assert usim.sqn_of(challenge(cscf)) < 1000
    assert 1_000_000 < usim.sqn_of(challenge(cscf, auts=rand + auts)) <= 1_000_064


def test_a_stale_sqn_on_request_leads_to_a_normal_resynchronisation(hss):
    cscf = hss.peer(SCSCF)
    known = usim.sqn_of(challenge(cscf))
    hss.cli("fault", "--stale-sqn")
    stale = challenge(cscf)
    assert usim.sqn_of(stale) < known
    assert usim.sqn_of(challenge(cscf, auts=stale[:16] + usim.auts(stale[:16], known))) > known


def test_a_resynchronisation_keeps_the_ind_of_the_lab(lab, serve):
    lab.replace("sqn = 32", "sqn = 35")
    cscf = serve().peer(SCSCF)
    rand = challenge(cscf)[:16]
    auts = usim.auts(rand, 64_000 + 17)
    expected = int(usim.osmo(rand, "-A", auts.hex(), "--ind", 3)["SQN"])
    assert usim.sqn_of(challenge(cscf, auts=rand + auts)) == expected == 64_032 + 3
