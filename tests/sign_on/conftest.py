import pytest

from tests.sign_on import provider


@pytest.fixture
def switched_on(settings, monkeypatch):
    """With an issuer that is never called. A test that needs a provider sets its own."""
    monkeypatch.setenv("no_proxy", "*")
    settings.TARIFFDESK_OIDC_ISSUER = "https://provider.invalid"
    settings.TARIFFDESK_OIDC_CLIENT_ID = provider.CLIENT_ID
    settings.TARIFFDESK_OIDC_CLIENT_SECRET = provider.CLIENT_SECRET
    roles = ("viewer", "analyst", "manager", "administrator", "monitor")
    settings.TARIFFDESK_OIDC_ROLES = {f"{role}s": role for role in roles}
