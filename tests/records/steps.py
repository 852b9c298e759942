"""What a user does on the admin's pages, for the tests."""

import re
from html import unescape

from core.access.proposals import approve
from core.models import Proposal, User
from tests.helpers import text_of


def address(record_or_model, page="change"):
    meta = record_or_model._meta
    own = "" if isinstance(record_or_model, type) else f"{record_or_model.pk}/"
    return f"/admin/{meta.app_label}/{meta.model_name}/{own}{page}/"


def form_values(response):
    """What the form holds when it is opened."""
    form = response.context["form"]
    return {field.name: field.value() or "" for field in form} | {
        "as_opened": response.context.get("as_opened", "")
    }


def digest_on(response):
    found = re.search(r'name="confirm" value="(\w+)"', response.text)
    assert found, text_of(response)
    return unescape(found[1])


def preview(client, page, **typed):
    """Open the page, type these values, and ask for the effect."""
    values = form_values(client.get(page)) | typed
    return values, client.post(page, values)


def take(client, page, **typed):
    """The same, and then confirm. Gives the text of the page that follows."""
    values, shown = preview(client, page, **typed)
    return text_of(client.post(page, values | {"confirm": digest_on(shown)}, follow=True))


def refusal(client, page, **typed):
    _, shown = preview(client, page, **typed)
    assert 'name="confirm"' not in shown.text
    return {name: " ".join(errors) for name, errors in shown.context["form"].errors.items()}


def figures_in(response):
    """Each customer's Total, usable security and shortfall, each before and after."""
    (reading,) = response.context["effect"].readings
    return {
        party: [str(figure) for pair in pairs for figure in (pair.before, pair.after)]
        for party, pairs in reading.rows.items()
    }


def waiting():
    return Proposal.objects.get(status="pending")


def approve_it():
    manager, _ = User.objects.get_or_create(username="second", defaults={"role": "manager"})
    approve(waiting(), by=manager)
