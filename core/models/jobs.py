"""Background jobs, and the parts in which one is shared among workers."""

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.urls import reverse
from django.utils import timezone

from core.models.ledger import one_of

STORAGE_FORMAT = 2


class JobStatus(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    REFUSED = "refused"
    FAILED = "failed"


class JobQueue(models.TextChoices):
    CREDIT = "credit"
    LONG = "long"


class Job(models.Model):
    """One piece of background work. The row is the truth; the broker only wakes a worker."""

    Status = JobStatus
    Queue = JobQueue

    name = models.CharField(max_length=50)
    arguments = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    key = models.CharField(max_length=200, blank=True, help_text="Stops it being queued twice.")
    status = models.CharField(max_length=10, choices=JobStatus, default=JobStatus.QUEUED)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created = models.DateTimeField(default=timezone.now)
    started = models.DateTimeField(null=True)
    finished = models.DateTimeField(null=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    summary = models.TextField(blank=True)
    address = models.CharField(max_length=200, blank=True, help_text="The page of its result.")
    notes = models.JSONField(default=list)
    effect = models.JSONField(null=True, help_text="Of a load that was only checked.")
    storage_format = models.PositiveSmallIntegerField(
        default=STORAGE_FORMAT, help_text="That of the release that queued it."
    )
    result = models.JSONField(null=True, help_text="What the staff API tells of it.")

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["status"]), models.Index(fields=["name", "-id"])]
        constraints = [
            one_of("status", JobStatus.values),
            models.UniqueConstraint(
                fields=["name", "key"], condition=~models.Q(key=""), name="core_job_once"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.name} {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("job", args=[self.pk])

    @property
    def is_open(self) -> bool:
        return self.status in (JobStatus.QUEUED, JobStatus.RUNNING)


class Part(models.Model):
    """A share of a running job's work, or without `whole`, what its shares have in common."""

    job = models.ForeignKey(Job, models.DO_NOTHING, related_name="+")
    whole = models.ForeignKey("self", models.DO_NOTHING, null=True, related_name="+")
    step = models.CharField(max_length=200, blank=True, help_text="The function to call.")
    given = models.BinaryField()
    result = models.BinaryField(null=True)
    worker = models.CharField(max_length=100, blank=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"part {self.pk} of job {self.job_id}"
