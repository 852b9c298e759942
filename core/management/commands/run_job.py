from argparse import ArgumentParser
from typing import Any

import pyarrow as pa
from django.core.management import CommandError

from core.jobs.progress import terminal_bars
from core.jobs.queue import job_kinds, perform
from core.management.base import DeskCommand, add_output_flags, chosen_format
from core.models import Job
from core.reports.options import day_option
from core.values import clock


class Command(DeskCommand):
    help = "Run a scheduled job here and now."

    def add_arguments(self, parser: ArgumentParser) -> None:
        kinds = {kind.name: kind.help for kind in job_kinds if kind.permission}
        about = " ".join(f"{name}: {text}" for name, text in kinds.items())
        parser.add_argument("name", choices=kinds, metavar="NAME", help=about)
        parser.add_argument("--as-of", metavar="DAY", help="By default today.")
        add_output_flags(parser)

    def handle(self, *, name: str, as_of: str | None, **options: Any) -> None:
        day = day_option("--as-of", as_of) if as_of else clock.today()
        job = Job.objects.create(name=name, arguments={"as_of": day})
        with terminal_bars() as progress:
            job = perform(job.pk, progress)
        if job.status != Job.Status.DONE:
            raise CommandError("\n".join([job.summary, *job.notes]))
        self.tell(job.notes)
        if chosen_format(options) == "table" and not options["output"]:
            self.stdout.write(job.summary)
        else:
            row = {"job": name, "as_of": day, "status": str(job.status), "summary": job.summary}
            self.show(pa.Table.from_pylist([row]), options, name)
