from typing import Any

from django.http import HttpRequest

from demo.models import SampleMarket


def sample_market(request: HttpRequest) -> dict[str, Any]:
    return {"is_sample_market": SampleMarket.objects.exists}
