"""Importing this sets Django up on the embedded set-up, in a data folder that is thrown away."""

import os
import tempfile

import django

_folder = tempfile.TemporaryDirectory()
os.environ.update(TARIFFDESK_HOME=_folder.name, DATABASE_URL="", REDIS_URL="")
os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
django.setup()
