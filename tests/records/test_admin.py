"""Adding, correcting and voiding in the admin. ALPHA needs 7,040.00 of its 10,000.00."""

import pytest
from django.contrib import admin

from auctions.models import Arr, Auction, Award, Submission, SubmissionItem
from core.access.audit import trail
from core.models import AuditEntry, LoadedFile, Proposal, SettingChange
from core.records.admin import KindAdmin
from credit.models import Charge, Customer, HoldingEntry, Security, SettlementMark, Tcr, Transfer
from credit.services.accounts import settled_through
from tests.desk import (
    CHARGE_HEADER,
    Participant,
    bid,
    conversion,
    give_alpha_one_of_everything,
    owe,
)
from tests.helpers import load, report, run, text_of
from tests.records.steps import (
    address,
    approve_it,
    digest_on,
    figures_in,
    preview,
    refusal,
    take,
    waiting,
)

CHARGE = {"charge_id": "C1", "customer": "ALPHA", "operating_day": "2026-05-01"}
CHARGE |= {"amount": "4,000", "status": "invoiced"}
PATH = {"source": "B", "sink": "A", "period": "Jun_26", "class": "ON"}


def total(participant):
    return participant.credit["total_requirement"]


def test_the_effect_comes_first_and_stores_nothing(analyst, alpha):
    entries = AuditEntry.objects.count()
    _, shown = preview(analyst, address(Charge, "add"), **CHARGE)
    assert figures_in(shown) == {
        "ALPHA": ["7040.00", "11040.00", "10000.00", "10000.00", "0.00", "1040.00"]
    }
    assert (Charge.objects.count(), AuditEntry.objects.count()) == (0, entries)
    assert "Amount — 4,000.00" in text_of(shown)

    assert "Charges: 1 added." in take(analyst, address(Charge, "add"), **CHARGE)
    assert total(alpha) == "11040.00"
    assert not LoadedFile.objects.filter(kind="charges").exists()


def test_if_the_facts_have_moved_nothing_is_done_and_the_new_ones_are_shown(analyst):
    values, shown = preview(analyst, address(Charge, "add"), **CHARGE)
    owe("ALPHA", 500)
    again = analyst.post(address(Charge, "add"), values | {"confirm": digest_on(shown)})
    assert "the facts have moved" in text_of(again)
    assert figures_in(again)["ALPHA"][:2] == ["7540.00", "11540.00"]
    assert not Charge.objects.filter(charge_id="C1").exists()


def test_a_second_click_adds_nothing(analyst):
    values, shown = preview(analyst, address(Charge, "add"), **CHARGE)
    for _ in range(2):
        answer = analyst.post(address(Charge, "add"), values | {"confirm": digest_on(shown)})
    assert "C1 is taken" in text_of(answer)
    assert Charge.objects.count() == 1


@pytest.mark.parametrize(
    ("typed", "field", "words"),
    [
        ({"amount": "4.005"}, "amount", "steps of 0.01"),
        ({"customer": "ALFA"}, "customer", "no customer"),
        ({"due": "2026-04-01"}, "due", "before the operating day"),
        ({"status": ""}, "status", "required"),
    ],
)
def test_a_refused_form_keeps_what_was_typed_and_names_the_field(analyst, typed, field, words):
    _, shown = preview(analyst, address(Charge, "add"), **CHARGE | typed)
    assert words in " ".join(shown.context["form"].errors[field])
    assert 'value="C1"' in shown.text


def test_slips_are_pointed_out(analyst):
    owe("ALPHA", 399)
    _, shown = preview(analyst, address(Charge, "add"), **CHARGE | {"operating_day": "2031-05-01"})
    assert "$4,000.00 is over ten times ALPHA's usual $399.00" in text_of(shown)
    assert "2031-05-01 has not come yet" in text_of(shown)
    owe("ALPHA", 400)
    assert preview(analyst, address(Charge, "add"), **CHARGE)[1].context["effect"].doubts == []


def test_a_correction_needs_a_reason_and_keeps_old_and_new(analyst, alpha):
    owe("ALPHA", 100)
    charge = Charge.objects.get()
    assert "required" in refusal(analyst, address(charge), amount="150")["reason"]
    take(analyst, address(charge), amount="150", reason="Mistyped")
    entry = trail(charge).first()
    assert (entry.actor, entry.action, entry.reason) == ("analyst", "charge.corrected", "Mistyped")
    assert entry.detail["changes"] == {"Amount": ["100.00", "150.00"]}
    assert total(alpha) == "7190.00"


def test_a_stale_form_does_not_undo_what_another_has_changed(analyst):
    owe("ALPHA", 100)
    page = address(Charge.objects.get())
    values, _ = preview(analyst, page, due="2026-06-01", reason="Invoiced")
    owe("ALPHA", 200)
    answer = analyst.post(page, values)
    assert "has changed since you opened it" in text_of(answer)
    assert answer.context["form"]["amount"].value() == "200.00"


def test_a_voided_charge_leaves_figures_and_lists_keeps_its_page_and_frees_its_id(analyst, alpha):
    take(analyst, address(Charge, "add"), **CHARGE)
    charge = Charge.objects.get()
    said = take(analyst, address(charge, "step/void"), reason="Not theirs")
    assert "It lowers ALPHA's Total from $11,040.00 to $7,040.00" in said
    assert total(alpha) == "11040.00"
    approve_it()
    assert total(alpha) == "7040.00"
    assert analyst.get("/admin/credit/charge/").context["cl"].result_count == 0
    assert analyst.get("/admin/credit/charge/?state=voided").context["cl"].result_count == 1
    assert "Not theirs" in text_of(analyst.get(address(charge)))
    take(analyst, address(Charge, "add"), **CHARGE | {"amount": "40"})
    assert total(alpha) == "7080.00"


def test_ticked_records_are_voided_together(analyst):
    load("charges", f"{CHARGE_HEADER}A,BETA,2026-05-01,-5,invoiced\nB,BETA,2026-05-01,-6,paid\n")
    ticked = {
        "action": "void_ticked",
        "_selected_action": Charge.objects.values_list("pk", flat=True),
    }
    page = analyst.post("/admin/credit/charge/", ticked)["Location"]
    assert "Voided charge A. Voided charge B." in take(analyst, page, reason="Twice")


def test_a_tcr_is_added_corrected_and_voided_by_new_entries(analyst, alpha):
    terms = PATH | {"tcr_id": "T9", "customer": "ALPHA", "mw": "1", "origin": "bilateral"}
    take(analyst, address(Tcr, "add"), **terms)
    assert "outside an auction or a transfer" in waiting().title
    approve_it()
    tcr = Tcr.objects.get(tcr_id="T9")
    take(analyst, address(tcr), mw="2", reason="It was two")
    assert total(alpha) == "8448.00"  # 12 MW at 704.00.
    take(analyst, address(tcr, "step/void"), reason="It never was")
    approve_it()
    assert [str(each.mw) for each in tcr.entries.order_by("id")] == ["1.0", "-1.0", "2.0", "-2.0"]
    assert total(alpha) == "7040.00"
    assert "voided or superseded" in text_of(analyst.get(address(tcr)))
    listed = analyst.get("/admin/credit/tcr/?customer=ALPHA").context["cl"].result_list
    assert [(each.tcr_id, str(each.cell_mw)) for each in listed] == [("T1", "10.0")]


def test_an_auction_and_an_arr_are_entered_and_voided(analyst, alpha):
    window = {"opens": "2026-05-11 08:00", "closes": "2026-05-20 17:00"}
    take(analyst, address(Auction, "add"), auction="X", periods="July 2026", **window)
    auction = Auction.objects.get(name="X")
    take(analyst, address(auction), closes="2026-05-21 17:00", reason="A day more")
    take(analyst, address(auction, "step/void"), reason="Twice")
    assert [each["auction"] for each in alpha.get("auctions/").json()["results"]] == ["MAY"]

    alpha.submit(conversion("c", "A2", 3))
    in_use, free = (address(Arr.objects.get(arr_id=each), "step/void") for each in ("A2", "A1"))
    assert "3.0 MW that are converted" in refusal(analyst, in_use, reason="Wrong")["__all__"]
    take(analyst, free, reason="Wrong")
    assert [each["arr_id"] for each in alpha.get("arrs/").json()["results"]] == ["A2"]
    may = address(Auction.objects.get(), "step/void")
    assert "1 submission" in refusal(analyst, may, reason="Wrong")["__all__"]


def test_one_bid_is_entered_corrected_and_voided(analyst, alpha):
    alpha.submit(bid(1, (1, 0)), bid(2, (1, 0)))
    item = PATH | {"auction": "MAY", "customer": "ALPHA", "bid_id": "3", "type": "BUY"}
    add = address(SubmissionItem, "add")
    assert "may not rise" in refusal(analyst, add, **item, curve="1 at 5; 2 at 6")["curve"]
    take(analyst, add, **item, curve="1 MW @ $96")
    assert total(alpha) == "9248.00"  # Two bids at 704.00, and one at 800.00.

    def standing(bid_id):
        return SubmissionItem.objects.get(bid_id=bid_id, submission__status="approved")

    too_much = refusal(analyst, address(standing("1")), curve="9 at 0", reason="Slip")
    assert "would be disapproved" in too_much["__all__"]
    take(analyst, address(standing("1")), curve="0.5 at 0", reason="Slip")
    approve_it()
    take(analyst, address(standing("2"), "step/void"), reason="Slip")
    approve_it()
    assert total(alpha) == "8192.00"
    assert Submission.objects.filter(status="replaced").count() == 2


def test_awards_are_entered_one_by_one(analyst, alpha, traveller):
    alpha.submit(bid(1, (1, 0)), bid(2, (2, 0)))
    traveller.move_to("2026-05-14 15:00Z")
    analyst.force_login(analyst.user)
    award = {"auction": "MAY", "customer": "ALPHA", "clearing_price": "0"}
    take(analyst, address(Award, "add"), **award, bid_id="1", mw="1")
    take(analyst, address(Award, "add"), **award, bid_id="2", mw="1")
    take(analyst, address(Award.objects.standing().get(item__bid_id="2")), mw="2", reason="Slip")
    assert total(alpha) == "9152.00"  # 13 MW at 704.00.
    won = Tcr.objects.get(tcr_id="MAY-ALPHA-1")
    assert "its award in MAY" in refusal(analyst, address(won, "step/void"), reason="x")["__all__"]
    take(analyst, address(Award.objects.standing().get(item__bid_id="1"), "step/void"), reason="x")
    approve_it()
    assert total(alpha) == "8448.00"


def test_the_settled_day_goes_back_step_by_step(analyst):
    for day in ("2026-05-01", "2026-05-10"):
        take(analyst, address(SettlementMark, "add"), settled_through=day)
    for left in ("2026-05-01", "None"):
        take(analyst, address(SettlementMark.objects.first(), "step/void"), reason="Too early")
        assert str(settled_through()) == left


def test_a_policy_value_is_previewed_approved_and_voided(analyst, alpha):
    typed = {"setting": "minimum_per_mwh", "value": "3", "effective": "2026-05-01", "reason": "Why"}
    _, shown = preview(analyst, address(SettingChange, "add"), **typed)
    assert figures_in(shown)["ALPHA"][:2] == ["7040.00", "10560.00"]  # 10 MW × 352 h × 3.
    take(analyst, address(SettingChange, "add"), **typed)
    approve_it()
    run("run_job", "daily-credit")
    take(analyst, address(SettingChange.objects.get(), "step/void"), reason="Not agreed")
    approve_it()
    assert total(alpha) == "7040.00"
    assert [row["value"] for row in report("policy") if row["setting"] == "minimum_per_mwh"] == [
        "0"
    ]
    run("verify")


def test_a_transfer_is_approved_with_both_parties_figures_in_view(analyst, alpha):
    beta = Participant("BETA")
    made = alpha.post("transfers/", {"buyer": "BETA", "items": [{"tcr_id": "T1", "mw": "1"}]})
    page = address(Tcr.objects.get(tcr_id="T1"), "step/void")
    assert "in a transfer" in refusal(analyst, page, reason="x")["__all__"]
    beta.post(f"transfers/{made.json()['id']}/confirm/")
    approving = address(Transfer.objects.get(), "step/approve")
    assert figures_in(preview(analyst, approving)[1])["ALPHA"][:2] == ["7040.00", "6336.00"]
    take(analyst, approving)
    assert str(Transfer.objects.get()) in refusal(analyst, page, reason="x")["__all__"]
    assert "done already" in refusal(analyst, approving)["__all__"]


def test_an_export_has_all_the_filtered_rows_and_loads_again(analyst):
    rows = "".join(f"C{n},BETA,2026-05-01,1,invoiced\n" for n in range(120))
    load("charges", f"{CHARGE_HEADER}{rows}=1+1,BETA,2026-05-01,-3,paid\n")
    listed = analyst.get("/admin/credit/charge/?status__exact=invoiced")
    assert "Total of all 120 rows: Amount 120.00" in text_of(listed)
    export = analyst.get("/admin/credit/charge/export/?status__exact=invoiced").content
    assert len(export.splitlines()) == 121
    everything = analyst.get("/admin/credit/charge/export/").content
    assert load("charges", everything).summary == "121 unchanged."


@pytest.mark.slow
@pytest.mark.thorough
def test_every_admin_page_opens_for_its_roles_alone(alpha, beta, as_role):
    give_alpha_one_of_everything(alpha, beta)
    load("awards", "auction,customer,bid_id,mw,clearing_price\nMAY,ALPHA,c,1,\n")
    roles = ("viewer", "analyst", "manager", "administrator", "monitor")
    clients = [*map(as_role, roles), as_role("participant", customer="ALPHA")]
    for model, model_admin in admin.site._registry.items():
        if not hasattr(model_admin, "all_steps"):
            continue
        meta, is_kind = model._meta, isinstance(model_admin, KindAdmin)
        records = model_admin.kind.standing() if is_kind else model._default_manager
        record = records.order_by("pk").first()
        may_view = f"{meta.app_label}.view_{meta.model_name}"
        pages = {address(model, "export"): may_view, address(model, "")[:-1]: may_view}
        pages[address(model, "add")] = model_admin.kind.permission if is_kind else "nobody.may"
        if record and model is not AuditEntry:
            pages[address(record)] = may_view
            pages[address(record, "delete")] = "nobody.may"
            for step in model_admin.all_steps(record):
                pages[address(record, f"step/{step.name}")] = step.permission
        for page, permission in pages.items():
            allowed = [each for each in clients if each.user.has_perm(permission)]
            for client in clients:
                if client not in allowed:
                    assert client.get(page).status_code in (403, 404), (page, client.user)
                    assert client.post(page).status_code in (403, 404), (page, client.user)
            assert all(client.get(page).status_code == 200 for client in allowed[:1]), page
            assert allowed or permission == "nobody.may", page


def test_no_admin_saves_or_deletes_a_model_by_itself(staff, desk):
    """Django's own saving needs the change permission, and its deleting the delete one."""
    request = staff.get("/admin/").wsgi_request
    for model, model_admin in admin.site._registry.items():
        if model._meta.model_name != "user":
            assert not model_admin.has_change_permission(request), model
            assert not model_admin.has_delete_permission(request), model
            assert "delete_selected" not in model_admin.get_actions(request), model
    before = HoldingEntry.objects.count(), Security.objects.get(security_id="S1").amount
    staff.post(address(Security.objects.get(security_id="S1")), {"amount": "1", "_save": ""})
    staff.post(address(HoldingEntry.objects.first(), "delete"), {"post": "yes"})
    assert (HoldingEntry.objects.count(), Security.objects.get(security_id="S1").amount) == before
    assert Customer.objects.count() == 2 and not Proposal.objects.exists()
