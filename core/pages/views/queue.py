"""The work queue's page."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from core.pages.base import Page
from core.pages.work_queue import tasks_for


class WorkQueue(Page):
    template_name = "core/queue.html"
    permission_required = ()
    for_participants = True

    def get(self, request: HttpRequest) -> HttpResponse:
        if self.user.is_participant:
            if not self.user.has_credit_account:
                return redirect("own-statements")
            return redirect("customer", self.user.organisation_id)
        found = tasks_for(self.user)
        return self.page(
            "Work queue",
            busy=[(queue, tasks) for queue, tasks in found if tasks],
            clear=[queue.name.lower() for queue, tasks in found if not tasks],
        )
