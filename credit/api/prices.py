"""The API's route for reference prices."""

from math import prod

import numpy as np
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.fields import Figure, Money, WithClass, Written
from core.api.paging import Paging
from core.files.tables.cells import identifier
from core.files.tables.dates import parse_day
from core.values import clock
from core.values.problems import Problem, Refused
from credit.api.base import CustomerRoute, PathSerializer
from credit.rules.quotes import Path
from credit.services.accounts import basis_on
from market import cells
from market.rules.calendar import TimeOfUse
from market.rules.locations import unknown_location
from market.rules.periods import Period
from market.services.locations import location_ids


class PriceQuery(WithClass):
    period = Written(cells.period, required=False, help_text="By default next month.")
    class_ = Written(cells.time_of_use, required=False, help_text="ON or OFF. By default both.")
    source = Written(identifier, required=False)  # type: ignore[assignment]
    sink = Written(identifier, required=False)
    as_of = Written(parse_day, required=False, help_text="By default today.")


class ReferencePriceSerializer(PathSerializer):
    as_of = serializers.DateField()
    mean_price = Figure()
    stress_price = Figure()
    hourly_reference_price = Figure()
    hours = serializers.IntegerField()
    reference_price = Money(help_text="In $/MW for the whole period.")
    proxy_hours = serializers.ListField(
        child=serializers.IntegerField(), help_text="Recent, distant."
    )
    eis_hours = serializers.ListField(child=serializers.IntegerField())
    hours_left_out = serializers.ListField(child=serializers.IntegerField())


class ReferencePrices(CustomerRoute):
    serializer_class = ReferencePriceSerializer
    filter_backends = ()

    @extend_schema(
        summary="Reference prices",
        description="`unpriced` counts the paths that a page leaves out for lack of history.",
        parameters=[PriceQuery],
        responses=ReferencePriceSerializer(many=True),
    )
    def get(self, request: Request) -> Response:
        asked, names = self.given(PriceQuery, request.query_params), sorted(location_ids())
        if strange := [
            end for end in ("source", "sink") if end in asked and asked[end] not in names
        ]:
            raise Refused(*(Problem(unknown_location(asked[e], names), column=e) for e in strange))
        as_of = asked.get("as_of") or clock.today()
        period = str(asked.get("period") or Period.containing(as_of).month_after(1))
        sources, sinks = ([asked[end]] if end in asked else names for end in ("source", "sink"))
        classes = [asked["class"]] if "class" in asked else list(TimeOfUse)
        shape = (len(sources), len(sinks), len(classes))
        part, following = Paging().window(request, prod(shape))
        places = (np.unravel_index(place, shape) for place in range(part.start, part.stop))
        paths = [Path(sources[a], sinks[b], period, classes[c]) for a, b, c in places]
        paths = [path for path in paths if path.source != path.sink]
        book, named = basis_on(as_of).book, {asked.get("source"), asked.get("sink")}
        # A location that was asked for is refused, with the reason. Any other is left out.
        products = sorted({each.product for each in paths})
        left_out = {each: book.unpriced_locations(each).keys() - named for each in products}
        priced = [each for each in paths if left_out[each.product].isdisjoint(each[:2])]
        rows = [
            path._asdict() | quote._asdict() | {"as_of": as_of}
            for path, quote in zip(priced, book.quotes(priced), strict=True)
        ]
        results = ReferencePriceSerializer(rows, many=True).data
        return Response({"next": following, "results": results, "unpriced": len(paths) - len(rows)})
