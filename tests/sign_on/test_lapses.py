"""The access of staff who stay away: notice on day 23, and the end on day 30."""

from dataclasses import replace
from datetime import timedelta

import pytest
from django.utils import timezone

from core.access.service_accounts import issue_service_token
from core.access.sign_on.people import admit
from core.jobs.queue import job_kinds
from core.models import ApiToken, Message, Organisation, ProviderIdentity, User
from tests.sign_on.test_people import FIRST

ADMINISTRATOR = replace(FIRST, groups=["administrators"])


@pytest.fixture
def after(db, switched_on, traveller):
    """Lets days pass, and gives what the job then did, if it was due."""

    def days_pass(days):
        traveller.shift(timedelta(days=days, seconds=1))
        job = job_kinds["absent-staff"]
        return job.run(None) if job.is_due() else None

    return days_pass


def test_a_leavers_role_and_tokens_lapse_after_a_weeks_notice(after):
    issue_service_token("x", ["load:charges"], by=admit(ADMINISTRATOR))
    assert after(22) is None
    assert after(1) == "1 user given notice, and 0 users lapsed."
    assert "1 API token of first will stop" in Message.objects.get(recipient=FIRST.email).body
    assert after(6) is None
    assert after(1) == "0 users given notice, and 1 user lapsed."
    assert User.objects.get(username="first").role == ""
    assert after(1) is None
    assert admit(ADMINISTRATOR).role == "administrator"
    assert ApiToken.objects.get().holder_left


def test_coming_back_ends_the_notice(after):
    admit(FIRST)
    after(29)
    ProviderIdentity.objects.update(confirmed=timezone.now())
    assert after(22) is None
    assert after(100) == "1 user given notice, and 0 users lapsed."  # However late the job is.


def test_staff_from_before_lapse_too_but_not_those_with_a_password(after):
    alpha = Organisation.objects.create(code="ALPHA")
    User.objects.create(username="trader", role="participant", organisation=alpha)
    User.objects.create(username="admin", role="administrator")
    User.objects.create(username="earlier", role="manager")
    root = User.objects.create(username="root", is_superuser=True)
    issue_service_token("x", ["load:charges"], by=root)
    after(23)
    assert after(7) == "0 users given notice, and 2 users lapsed."
    assert {str(user) for user in User.objects.exclude(role="")} == {"trader", "admin"}
    assert ApiToken.objects.get().holder_left and after(1) is None
