"""For machines: the health check and Prometheus's metrics."""

import os

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, HttpResponseForbidden, JsonResponse
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest
from prometheus_client.multiprocess import MultiProcessCollector

from core.operations.health_checks import DOWN, OK, Collector, outcomes
from core.pages.middleware import REQUEST_SECONDS


@login_not_required
@require_safe
@never_cache
def health(request: HttpRequest) -> JsonResponse:
    """Only the database takes a web process out of service: bids are decided without the rest."""
    found = outcomes()
    status = DOWN if found["database"] != OK else OK if {*found.values()} == {OK} else "degraded"
    fails = status == DOWN or (status != OK and "strict" in request.GET)
    return JsonResponse({"status": status} | found, status=503 if fails else 200)


@login_not_required
@require_safe
@never_cache
def metrics(request: HttpRequest) -> HttpResponse:
    token, given = settings.TARIFFDESK_METRICS_TOKEN, request.headers.get("Authorization", "")
    if not (token and constant_time_compare(given, f"Bearer {token}")):
        return HttpResponseForbidden("Send TARIFFDESK_METRICS_TOKEN as a bearer token.\n")
    registry = CollectorRegistry()
    registry.register(Collector())
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
        MultiProcessCollector(registry)
    else:
        registry.register(REQUEST_SECONDS)
    return HttpResponse(generate_latest(registry), content_type=CONTENT_TYPE_LATEST)
