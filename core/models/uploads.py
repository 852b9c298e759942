"""What staff have said about the files that they upload."""

from django.conf import settings
from django.db import models


class ColumnChoice(models.Model):
    """Which columns some headings mean, in every file of one kind that has the same header."""

    kind = models.CharField(max_length=50)
    signature = models.CharField(max_length=64, help_text="Stands for the whole header.")
    columns = models.JSONField(help_text='Each heading\'s column, or "" if it is not to be read.')
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    chosen = models.DateTimeField(auto_now=True)

    class Meta:
        ordering = ["-chosen"]
        constraints = [
            models.UniqueConstraint(fields=["kind", "signature"], name="one_choice_for_a_header")
        ]

    def __str__(self) -> str:
        return "; ".join(
            f'"{heading}" is {column or "not read"}' for heading, column in self.columns.items()
        )
