"""The desk's settings, with the route of `benchmarks.bare_endpoint` added."""

from config.settings import *  # noqa: F403

ROOT_URLCONF = "benchmarks.bare_endpoint"
