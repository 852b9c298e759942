"""What the desk remembers of what was done to it."""

from contextlib import suppress

from django.apps import apps
from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from core.access import confidential
from core.models.ledger import AppendOnly


class AuditEntry(AppendOnly):
    actor = models.CharField(max_length=200)
    action = models.CharField(max_length=100)
    subject_type = models.CharField(max_length=100, blank=True)
    subject_id = models.CharField(max_length=100, blank=True)
    subject = models.CharField(max_length=300, blank=True)
    reason = models.TextField(blank=True)
    detail = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    is_confidential = models.BooleanField(default=False)
    step = models.CharField(
        max_length=32, blank=True, default="", help_text="Shared by the entries of one step."
    )

    class Meta:
        ordering = ["-id"]
        verbose_name_plural = "audit entries"
        indexes = [models.Index(fields=["subject_type", "subject_id"])]

    def __str__(self) -> str:
        return f"{self.action} {self.subject}".strip()

    @property
    def deed(self) -> str:
        """The action in words. A model's name gives way to what staff call its records."""
        noun, _, verb = self.action.partition(".")
        if noun == self.subject_type.partition(".")[2]:
            with suppress(LookupError):  # An old entry's model may be gone.
                called = str(apps.get_model(self.subject_type)._meta.verbose_name)
                noun = called if " " in called or called.isupper() else noun
        return f"{noun} {verb}".strip().replace(".", " ").replace("_", " ")

    def name_subject(self, model: type[models.Model], pk: object, name: object) -> None:
        self.subject_type, self.subject_id = model._meta.label_lower, str(pk)
        self.subject = str(name)[:300]
        self.is_confidential = confidential.is_confidential(self.subject_type)


class LoadedFile(AppendOnly):
    kind = models.CharField(max_length=50)
    scope = models.CharField(
        max_length=300, blank=True, help_text="The options that change what the file means."
    )
    name = models.TextField()
    sha256 = models.CharField(max_length=64)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["kind", "sha256"])]

    def __str__(self) -> str:
        return self.name


class FileOutcome(models.Model):
    """What a loaded file did, so that it can be undone."""

    file = models.OneToOneField(LoadedFile, models.PROTECT, related_name="outcome")
    done = models.BinaryField(help_text="Packed. Its shape is that of the file's kind.")
    voided = models.DateTimeField(null=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"What {self.file} did"


class SettingChange(AppendOnly):
    """A policy setting's value from a day on. The newest id is the policy's version.

    An empty value voids the earlier changes of that setting and day.
    """

    name = models.CharField(max_length=100)
    value = models.CharField(max_length=100)
    effective = models.DateField()
    reason = models.TextField()
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.name} = {self.value} from {self.effective}"
