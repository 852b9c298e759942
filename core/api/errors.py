"""Every error has one shape: {"type", "errors": [{"code", "detail", "attr"}]}."""

from collections import defaultdict

from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.db import InterfaceError, OperationalError
from drf_standardized_errors.handler import ExceptionHandler
from rest_framework import exceptions

from core.values.problems import Refused


class Conflict(exceptions.APIException):
    status_code = 409
    default_code = "idempotency_conflict"
    default_detail = "This Idempotency-Key was used before, for another request."


class TooLarge(exceptions.APIException):
    status_code = 413
    default_code = "too_large"


class Unavailable(exceptions.APIException):
    status_code = 503
    default_code = "unavailable"
    default_detail = "The database did not answer. Send this again, with the same Idempotency-Key."
    wait = 5


class Handler(ExceptionHandler):
    def convert_known_exceptions(self, exc: Exception) -> Exception:
        if isinstance(exc, (InterfaceError, OperationalError)):
            return Unavailable()
        if isinstance(exc, (RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent)):
            return TooLarge("The form has too many files or fields, or too long a text. Zip files.")
        if not isinstance(exc, Refused):
            return super().convert_known_exceptions(exc)
        by_field = defaultdict(list)
        for problem in exc.problems:
            if problem.file:
                by_field["file"].append(str(problem))
            else:
                by_field[problem.column or "non_field_errors"].append(problem.message)
        return exceptions.ValidationError(dict(by_field))
