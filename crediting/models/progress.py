"""How far the job has got, and what it has still to do."""

from django.db import models

from core.models import one_of
from crediting.models.reservations import Reservation
from crediting.models.upgrades import Upgrade


class Progress(models.Model):
    """The one row says through when the job has run. Every day that ended by then is closed."""

    through = models.DateTimeField()
    policy_version = models.PositiveIntegerField()

    def __str__(self) -> str:
        return f"through {self.through}"


class CorrectionState(models.TextChoices):
    DUE = "due", "The job books it next"
    UNTRIED = "untried", "The rules have changed, and the job has yet to see what that does"
    HELD = "held", "The rules have changed, and a manager must see the adjustments first"


class Correction(models.Model):
    """A change to an upgrade's past, for which its credits have yet to be worked out again."""

    State = CorrectionState

    upgrade = models.ForeignKey(Upgrade, models.PROTECT, related_name="corrections")
    summary = models.TextField(help_text="For sponsors and payers. It names no other party.")
    detail = models.TextField(help_text="For staff.")
    state = models.CharField(max_length=7, choices=CorrectionState, default=CorrectionState.DUE)

    class Meta:
        ordering = ["id"]
        constraints = [one_of("state", CorrectionState.values)]

    def __str__(self) -> str:
        return self.detail


class Wait(models.Model):
    """A credit that could not be booked on its own day, for want of something."""

    reservation = models.ForeignKey(Reservation, models.CASCADE, related_name="waits")
    upgrade = models.ForeignKey(Upgrade, models.CASCADE, related_name="waits")
    reason = models.PositiveSmallIntegerField()
    until = models.DateField(null=True, help_text="The day on which it is booked, if known.")

    def __str__(self) -> str:
        return f"{self.reservation} on {self.upgrade}"
