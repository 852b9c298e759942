"""The part of an upload's preview that asks about unknown headings."""

from typing import Any

from django import template

from core.models import Job

register = template.Library()


@register.inclusion_tag("core/_column_questions.html")
def column_questions(job: Job) -> dict[str, Any]:
    # Every command imports every library of tags, and few of them read files.
    from core.files.column_questions import NOT_READ, questions_about
    from core.files.kinds import loaders

    return {
        "job": job,
        "loader": loaders[job.arguments["kind"]],
        "headers": questions_about(job),
        "not_read": NOT_READ,
    }
