from django.utils import timezone

from core.problems import Refused
from credit.models import Notice
from credit.services.accounts import Basis
from credit.services.positions import live_position


def require_good_standing(customer: int, basis: Basis, wish: str) -> None:
    """Past due, a customer may not bid, buy or take security back. The caller holds its lock.

    A shortfall that has gone counts at once, before a run has recorded the cure.
    """
    for notice in Notice.objects.open().filter(customer=customer, due__lt=timezone.now()):
        if notice.status == Notice.Status.DEFAULTED or live_position(customer, basis).shortfall:
            raise Refused(
                f"{notice.customer} cannot {wish} while {notice} is {notice.current_status}."
            )
