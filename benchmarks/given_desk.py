"""Importing this sets Django up on the desk that the environment names."""

import django

django.setup()
