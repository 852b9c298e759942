from django.apps import apps
from django.conf import settings
from django.test import Client

from core.models import User


def open_all():
    """Show the page of every stored thing that has one, and print how many there were."""
    settings.TARIFFDESK_REQUIRE_TOTP = False
    client = Client(SERVER_NAME="localhost")
    client.force_login(User.objects.create_superuser("reader", role="monitor"))
    models = (model for model in apps.get_models() if hasattr(model, "get_absolute_url"))
    addresses = {each.get_absolute_url() for model in models for each in model.objects.all()}
    assert {a: s for a in addresses if (s := client.get(a).status_code) != 200} == {}
    print(len(addresses))
