"""The desk's routes, and beside them a peer for submissions that only parses and stores."""

import json
from decimal import Decimal

from django.contrib.auth.decorators import login_not_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.urls import include, path
from django.views.decorators.csrf import csrf_exempt

from auctions.models import Auction, Submission, SubmissionItem
from core.values import clock
from credit.models import Customer

UNPRICED = dict.fromkeys(("original_price", "reference_price", "worst_point", "requirement"), 0)


@login_not_required
@csrf_exempt
@transaction.atomic
def parse_and_store(request: HttpRequest) -> HttpResponse:
    """It checks nothing, not even who is asking. What it stores is withdrawn, so never counts."""
    body = json.loads(request.body)
    submission = Submission.objects.create(
        customer=Customer.objects.earliest("id"),
        auction=Auction.objects.get(name=body["auction"]),
        status=Submission.Status.WITHDRAWN,
        is_conversion=False,
        item_count=len(body["items"]),
        requirement=0,
        netting_share=0,
        as_of=clock.today(),
    )
    SubmissionItem.objects.bulk_create(
        SubmissionItem(
            submission=submission,
            time_of_use=item["class"],
            term=item["period"],
            points=json.dumps(item["curve"]),
            mw=Decimal(item["curve"][-1]["mw"]),
            **{name: item[name] for name in ("bid_id", "type", "source", "sink", "period")},
            **UNPRICED,
        )
        for item in body["items"]
    )
    return HttpResponse(status=201)


urlpatterns = [path("api/v1/bare/", parse_and_store), path("", include("config.urls"))]
