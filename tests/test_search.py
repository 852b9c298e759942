import pytest

from core.models import Organisation
from crediting.models import Upgrade
from tests.desk import give_alpha_one_of_everything
from tests.helpers import text_of


def found(client, text):
    response = client.get("/search/", {"q": text})
    return {name: [hit.title for hit in hits] for name, hits, _ in response.context["found"]}


def test_staff_find_each_kind_and_a_participant_only_its_own(alpha, beta, as_role):
    notice = str(give_alpha_one_of_everything(alpha, beta)["notice"])
    upgrade, staff, other = (
        Upgrade.objects.get().name,
        as_role("viewer"),
        as_role("participant", customer="BETA"),
    )

    assert found(staff, " alph ") == {"Customers": ["ALPHA"], "Notices": [notice]}
    assert found(staff, "t")["TCRs"] == ["T1", "T2"]
    assert found(staff, notice) == {"Notices": [notice]}
    assert found(staff, upgrade.lower())["Upgrades"] == [upgrade]
    assert found(other, "t") == {"Customers": ["BETA"], "TCRs": ["T2"]}
    assert [found(other, text) for text in ("alpha", "T1", notice)] == [{}, {}, {}]
    assert "Upgrades" not in found(other, upgrade)
    (no_role := as_role("", "nobody")).user.is_staff = True
    no_role.user.save()
    assert found(no_role, "alpha") == {}


@pytest.mark.parametrize("text", ["%", "_", "<i>x</i>", "x\0x", "9" * 30, "x" * 5_000])
def test_what_is_typed_stays_text(desk, as_role, text):
    response = as_role("viewer").get("/search/", {"q": text})
    assert "Nothing matches" in text_of(response)
    assert b"<i>x" not in response.content


def test_a_participant_with_no_credit_account_starts_at_its_statements(db, as_role):
    Organisation.objects.create(code="OWNER", name="Owner")
    page = as_role("participant", customer="OWNER").get("/", follow=True)
    assert page.redirect_chain == [("/portal/statements/", 302)]
    assert "Bids" not in text_of(page)
