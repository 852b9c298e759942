"""The results of the search box."""

from django.http import HttpRequest, HttpResponse

from core.pages.base import Page
from core.pages.search import Finder, finders
from core.pages.work_queue import Task

MOST_FOUND = 20
LONGEST_TEXT = 100


class SearchPage(Page):
    template_name = "core/search.html"
    permission_required = ()
    for_participants = True

    def get(self, request: HttpRequest) -> HttpResponse:
        words = request.GET.get("q", "").replace("\0", " ").split()
        text = " ".join(words)[:LONGEST_TEXT]
        allowed = sorted(filter(self.may_use, finders), key=lambda finder: finder.rank)
        found = [(finder.name, self.found_by(finder, text)) for finder in allowed if text]
        return self.page(
            "Search",
            searched=text,
            kinds=[finder.name for finder in allowed],
            found=[(name, hits[:MOST_FOUND], hits[MOST_FOUND:]) for name, hits in found if hits],
        )

    def may_use(self, finder: Finder) -> bool:
        return (
            bool(finder.owner)
            if self.user.is_participant
            else self.user.has_perm(finder.permission)
        )

    def found_by(self, finder: Finder, text: str) -> list[Task]:
        rows = self.visible(finder.matches(text), finder.owner)
        return list(dict.fromkeys(map(finder.describe, rows[: MOST_FOUND + 1])))
