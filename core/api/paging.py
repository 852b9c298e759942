"""How the API's lists are divided into pages."""

from typing import Any

from rest_framework.exceptions import NotFound
from rest_framework.pagination import Cursor, CursorPagination
from rest_framework.request import Request
from rest_framework.response import Response


class Paging(CursorPagination):
    ordering = "id"
    page_size = 100
    page_size_query_param = "limit"
    max_page_size = 1_000

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"next": self.get_next_link(), "results": data})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        following = {"type": "string", "format": "uri", "nullable": True}
        properties = {"next": following, "results": schema}
        return {"type": "object", "required": list(properties), "properties": properties}

    def decode_cursor(self, request: Request) -> Cursor | None:
        cursor = super().decode_cursor(request)
        position = str(cursor.position or 0) if cursor else "0"
        if not (position.isascii() and position.isdecimal() and len(position) < 19):
            raise NotFound(self.invalid_cursor_message)
        return cursor

    def window(self, request: Request, count: int) -> tuple[slice, str | None]:
        """For a list that is worked out and not stored: this page's part, and the next page."""
        self.base_url, cursor = request.build_absolute_uri(), self.decode_cursor(request)
        start = int(cursor.position or 0) if cursor else 0
        stop = start + (self.get_page_size(request) or self.page_size)
        following = self.encode_cursor(Cursor(0, False, stop)) if stop < count else None
        return slice(start, min(stop, count)), following
