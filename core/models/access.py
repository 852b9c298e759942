from django.contrib.auth.models import AbstractUser
from django.db import models


class Organisation(models.Model):
    """A company that the desk deals with, in whatever capacity."""

    code = models.CharField(max_length=100, unique=True)
    name = models.CharField(max_length=200)
    email = models.EmailField(blank=True)

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return self.code


class User(AbstractUser):
    """Someone who signs in."""
