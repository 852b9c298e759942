"""An upload's preview asks which column an unknown heading is, and remembers the answer."""

import re
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from core.files.tables.headers import signature
from core.models import ColumnChoice
from core.values.problems import Refused
from credit.models import Customer, Security
from tests.helpers import load, text_of

pytestmark = pytest.mark.usefixtures("jobs_run", "desk")

ODD = "security_id,customer,kind,amount,effective,Good For\n{},ALPHA,LC,5,2026-01-01,2027-01-31\n"


def upload(client, kind, text):
    file = SimpleUploadedFile("odd.csv", text.encode())
    return client.post(f"/load/{kind}/", {"files": file}, follow=True)


def answer(client, kind, preview, **by_heading):
    fields = re.findall(r'<label for="(column-[^"]+)">([^<]+)', preview.content.decode())
    given = {field: by_heading.get(heading.replace(" ", "_"), "") for field, heading in fields}
    job = preview.request["PATH_INFO"].split("/")[-2]
    return client.post(f"/load/{kind}/", {"answer": "", "job": job, **given}, follow=True)


def confirm(client, preview):
    given = {"confirm": "on", "reason": "Checked"}
    return text_of(client.post(preview.request["PATH_INFO"], given, follow=True))


def test_an_answer_is_used_and_then_remembered_until_it_is_forgotten(admin_client):
    preview = upload(admin_client, "security", ODD.format("S8"))
    assert re.search(r"Which column is this\? .* Good For 2027-01-31", text_of(preview))

    preview = answer(admin_client, "security", preview, Good_For="expires")
    assert '"Good For" is read as expires' in text_of(preview)
    assert not ColumnChoice.objects.exists()
    confirm(admin_client, preview)
    load("security", ODD.format("S9").replace("Good For", "GOOD_FOR"))

    ends = Security.objects.filter(security_id__in=["S8", "S9"]).values_list("expires", flat=True)
    assert list(ends) == [date(2027, 1, 31)] * 2
    assert '"Good For" is expires' in text_of(admin_client.get("/load/security/"))
    admin_client.post("/load/security/", {"forget": ColumnChoice.objects.get().pk})
    assert 'column not read: "Good For"' in " ".join(load("security", ODD.format("S10")).notes)


def test_a_file_with_no_known_heading_can_be_explained(admin_client):
    text = "Our customers\nKunde,Firma,Ort\nNEU,Neu Energie,Bonn\n"
    preview = upload(admin_client, "customers", text)
    twice = answer(admin_client, "customers", preview, Kunde="name", Firma="name")
    assert 'are both "name"' in text_of(twice)

    confirm(
        admin_client,
        answer(admin_client, "customers", preview, Kunde="customer", Firma="name", Ort="-"),
    )

    assert Customer.objects.get(code="NEU").name == "Neu Energie"
    with pytest.raises(Refused, match="no header row"):
        load("customers", text.replace("Ort", "Land"))


def test_no_answer_lets_another_currency_in():
    text = ODD.format("S8").replace("Good For", "Currency").replace("2027-01-31", "CAD")
    ColumnChoice.objects.create(
        kind="security", signature=signature(text.split()[0].split(",")), columns={"Currency": ""}
    )
    with pytest.raises(Refused, match="only US dollars"):
        load("security", text)
