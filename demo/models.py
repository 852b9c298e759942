from django.db import models


class SampleMarket(models.Model):
    """Its one row marks a database whose contents are generated."""

    built_on = models.DateField()

    def __str__(self) -> str:
        return f"the sample market of {self.built_on}"
