"""The base of a record that can be voided: it then leaves the lists, and frees its id."""

from typing import ClassVar, Self, TypeVar

from django.db import models

M = TypeVar("M", bound=models.Model)


class Standing(models.Manager[M]):
    """Leaves out what has been voided."""

    def get_queryset(self) -> models.QuerySet[M]:
        return super().get_queryset().filter(voided=None)


class VoidableRecord(models.Model):
    voided = models.DateTimeField(null=True, blank=True)

    objects: ClassVar[Standing[Self]] = Standing()
    with_voided: ClassVar[models.Manager[Self]] = models.Manager()

    class Meta:
        abstract = True


def unique_unless_voided(*fields: str) -> models.UniqueConstraint:
    return models.UniqueConstraint(
        fields=fields, condition=models.Q(voided=None), name="%(app_label)s_%(class)s_once"
    )
