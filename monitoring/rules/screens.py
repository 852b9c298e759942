"""The screens of one hour's operation (AG 4.6.1 and 4.6.4.1)."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from monitoring.rules.offers import MAXIMUMS, Curve, failed_parameters, side_by_side

EXCUSES = ("directed", "other_market")
SHARE_WITHHELD, MOST_WITHHELD_MW = Decimal("0.05"), Decimal(200)


@dataclass(frozen=True)
class Operation:
    """One resource's hour. None is a figure that is not known."""

    resource: str
    dispatch_mw: Decimal | None = None
    output_mw: Decimal | None = None
    tolerance_mw: Decimal | None = None
    withheld_mw: Decimal | None = None
    excuse: str = ""
    is_deviation_exempt: bool = False
    area: Collection[str] | None = None
    curve: Curve = ()
    mitigated_curve: Curve = ()
    parameters: Mapping[str, Decimal] = field(default_factory=dict)
    levels: Mapping[str, Decimal] = field(default_factory=dict)

    @property
    def deviation_mw(self) -> Decimal | None:
        return (
            None
            if self.output_mw is None or self.dispatch_mw is None
            else self.output_mw - self.dispatch_mw
        )

    @property
    def is_outside_tolerance(self) -> bool:
        deviation = self.deviation_mw
        return (
            deviation is not None
            and self.tolerance_mw is not None
            and abs(deviation) > self.tolerance_mw
        )


def uneconomic_signs(each: Operation) -> Iterator[str]:
    """For a resource with a positive factor on a binding constraint (4.6.1(a))."""
    if each.output_mw is not None and each.output_mw <= 0:
        return
    for mw, offered, cost in (
        side_by_side(each.curve, each.mitigated_curve) if each.mitigated_curve else ()
    ):
        if offered < cost - abs(cost) / 2:
            yield (
                f"it offers {offered:,.2f} up to {mw.normalize():,f} MW, under half its reference "
                f"of {cost:,.2f}"
            )
            break
    if each.is_outside_tolerance:
        yield f"its output is {each.deviation_mw:+,.1f} MW from its dispatch, outside its tolerance"
    failed = failed_parameters(each.parameters, each.levels, is_manual=False)
    yield from (how for name, how in failed.items() if name != MAXIMUMS[0])


def withholding(
    owned: Sequence[Operation], capability_mw: Decimal, binding: Collection[str]
) -> Iterator[tuple[str, Decimal, str]]:
    """One participant's hour: each resource that fails, its MW, and why."""
    counted = [each for each in owned if not each.excuse] if binding else []
    total = sum(each.withheld_mw or 0 for each in counted if each.area is None)
    limit = min(SHARE_WITHHELD * capability_mw, MOST_WITHHELD_MW)
    for each in counted:
        under, withheld = (
            max(-(each.deviation_mw or Decimal(0)), Decimal(0)),
            each.withheld_mw or Decimal(0),
        )
        if each.area is not None:
            if (under or withheld) and any(name in binding for name in each.area):
                yield (
                    each.resource,
                    withheld + under,
                    "4.6.4.1.1: withheld or under its dispatch while its area is constrained",
                )
        elif withheld and total > limit:
            yield (
                each.resource,
                withheld,
                f"4.6.4.1.2(b)(1): {total:,.1f} MW withheld in all, over the limit of {limit:,.1f}",
            )
        elif under and each.is_outside_tolerance and not each.is_deviation_exempt:
            yield (
                each.resource,
                under,
                "4.6.4.1.2(b)(2): under its dispatch by more than its tolerance",
            )
