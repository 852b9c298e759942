"""The Risk tab of a customer's page, which only staff see."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet, Sum
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse

from core.pages.listing import Listing
from core.reports.charts import Chart, Series
from core.reports.columns import DAY, MONEY, TEXT, table_of
from core.reports.options import day_option
from core.values import clock
from core.values.money import ZERO
from core.values.problems import Refused
from credit.models import Requirement
from credit.views.tabs import CustomerTab
from risk.models import RiskReading
from risk.services.readings import Workings, workings_of
from risk.services.watching import outdated_on

CHARTED = timedelta(days=180)
ACCRUALS = {"operating_day": DAY, "accrued": MONEY, "charged": MONEY, "difference": MONEY}
ACCRUALS |= {"status": TEXT}


class RiskTab(CustomerTab):
    """Whether the tariff's figure is enough for this customer, and how that has moved."""

    template_name = "risk/customer.html"
    permission_required = "risk.view_study"
    for_participants = False

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        readings = self.customer.risk_readings.order_by("day")
        if (reading := self._chosen(readings)) is None:
            return self.tab()
        workings, today = workings_of(reading), clock.today()
        days = list(self._accruals(reading, workings))
        requirements = Requirement.objects.filter(customer=pk, run__as_of=reading.day)
        return self.tab(
            reading=reading,
            workings=workings,
            is_outdated=reading.day == today and pk in outdated_on(today),
            is_old=reading.day != today,
            requirement=requirements.order_by("run_id").defer("workings").last(),
            history=_chart(readings.filter(day__gte=reading.day - CHARTED).defer("workings")),
            differing=[each["operating_day"] for each in days if each["difference"]],
            accruals=Listing(
                request,
                "accruals",
                table_of(ACCRUALS, days),
                per_page=15,
                empty="It has held no TCR, and had no charge, on a recent day.",
            ),
            marks=reverse(
                "report",
                args=["marks"],
                query={"customer": self.customer.code, "as_of": str(reading.day)},
            ),
        )

    def _chosen(self, readings: QuerySet[RiskReading]) -> RiskReading | None:
        try:
            day = day_option("day", self.request.GET.get("day") or str(clock.today()))
        except Refused:
            raise Http404 from None
        return readings.filter(day__lte=day).last()

    def _accruals(self, reading: RiskReading, workings: Workings) -> Iterator[dict[str, Any]]:
        """The newest day first. A settled day is there only to be set against its charges."""
        accrued = workings.accrued_when_settled | workings.accrued
        first = workings.first_day_compared or reading.day
        own = self.customer.charges.filter(operating_day__gte=min([first, *accrued]))
        charged: dict[date, Decimal] = dict(
            own.order_by().values_list("operating_day").annotate(Sum("amount"))
        )
        # Nothing accrues on a day without TCRs, so its charge may be another's, or another day's.
        strays = [day for day, amount in charged.items() if amount and first <= day < reading.day]
        accrued = dict.fromkeys(strays, ZERO) | accrued
        for day, amount in sorted(accrued.items(), reverse=True):
            charge = charged.get(day)
            difference = None if amount is None or charge is None else charge - amount
            status = "unsettled" if day in workings.accrued else "settled"
            yield {
                "operating_day": day,
                "accrued": amount,
                "charged": charge,
                "difference": difference,
                "status": "unpriced" if amount is None else "differs" if difference else status,
            }


def _chart(readings: QuerySet[RiskReading]) -> Chart:
    def of(figure: str) -> list[Decimal | None]:
        return [getattr(each, figure) for each in readings]

    return Chart(
        "The tariff's figure, the model's, and accrued and marked loss against security, by day",
        "Day",
        "Dollars",
        [str(each.day) for each in readings],
        [
            Series("Usable security", of("usable_security"), "steps", "good"),
            Series("Tariff", of("portfolio_requirement")),
            Series("Model margin", of("model_margin"), "line", "bad"),
            Series("Accrued", of("accrued"), "dashes", "second"),
            Series("Mark loss", of("mark_loss"), "dashes", "muted"),
        ],
        links=[each.get_absolute_url() for each in readings],
    )
