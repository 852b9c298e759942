"""The tabs above the admin's lists: each list leads to the others of its subject."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils.text import capfirst

SUBJECTS = (
    "credit.customer credit.contact credit.tcr credit.holdingentry credit.security credit.issuer",
    "credit.charge credit.chargepayment credit.extrarequirement credit.settlementmark",
    "credit.notice credit.transfer credit.securityreturn",
    "monitoring.resource monitoring.area monitoring.offer monitoring.filing monitoring.exemption "
    "monitoring.study",
    "core.auditentry core.loadedfile core.settingchange",
)
"""The lists of any other app are that app's tabs."""


def tabs(request: HttpRequest) -> list[dict[str, Any]]:
    """Only those of the list that is open, and only the lists that its user may see."""
    here = request.resolver_match.url_name if request.resolver_match else ""
    lists = {model._meta.label_lower: each for model, each in admin.site._registry.items()}
    label = next((label for label in lists if here == _route(label)), None)
    if label is None:
        return []
    group = next((each.split() for each in SUBJECTS if label in each.split()), None)
    if group is None:
        in_a_subject = " ".join(SUBJECTS).split()
        app = label.partition(".")[0]
        group = [each for each in lists if each.startswith(f"{app}.") and each not in in_a_subject]
    items = [
        {
            "title": capfirst(lists[each].opts.verbose_name_plural),
            "link": reverse(f"admin:{_route(each)}"),
            "active": each == label,
        }
        for each in group
        if each in lists and lists[each].has_view_permission(request)
    ]
    return [{"models": [label], "items": items}] if len(items) > 1 else []


def _route(label: str) -> str:
    return f"{label.replace('.', '_')}_changelist"
