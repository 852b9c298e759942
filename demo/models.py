from django.db import models


class SampleMarket(models.Model):
    """Its one row marks a database whose contents are generated."""

    built_on = models.DateField()
    is_full_size = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"the sample market of {self.built_on}"
