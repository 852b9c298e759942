"""The admin's pages that add, correct and void a record, or take one of its other steps.

Each shows the step's effect first, above the form as it was typed.
"""

from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.text import capfirst

from core.access.audit import trail
from core.access.proposals import address_of, collecting_proposals, pending_about
from core.files.voiding import void_records, voidables
from core.pages.base import Page
from core.plugins.events import about_to_change
from core.records.admin import shown
from core.records.cells import Cells
from core.records.effects import Effect, FactsMoved, digest_of, rehearse, require_as_seen
from core.records.forms import RecordForm, reason_field, show_refusal
from core.records.kinds import RecordKind, RecordStep
from core.reports.labels import label
from core.values.problems import Problem, Refused


class AdminStepPage(Page):
    """A form, then its effect, then the step."""

    template_name = "records/step.html"
    model_admin: Any = None
    button = "Save"

    def form(self, data: Any = None) -> forms.Form:
        raise NotImplementedError

    def take(self, form: Any) -> str:
        """Take the step, and say what came of it."""
        raise NotImplementedError

    def title(self) -> str:
        raise NotImplementedError

    def context(self) -> dict[str, Any]:
        return {}

    def afterwards(self, form: Any) -> str:
        """The address to go to."""
        return self.admin_address("changelist")

    def get(self, request: HttpRequest, **_: Any) -> HttpResponse:
        return self.show(self.form())

    def post(self, request: HttpRequest, **_: Any) -> HttpResponse:
        if not (form := self.form(request.POST)).is_valid():
            return self.show(form)
        about_to_change.announce()
        try:
            if "confirm" not in request.POST:
                return self.show(form, rehearse(lambda: self.take(form), by=self.user))
            with transaction.atomic(), collecting_proposals() as proposed:
                require_as_seen(lambda: self.take(form), request.POST["confirm"], by=self.user)
                outcome = self.take(form)
        except FactsMoved as moved:
            messages.error(request, str(moved))
            return self.show(form, moved.effect)
        except Refused as refusal:
            show_refusal(form, refusal)
            return self.show(form)
        messages.success(request, outcome)
        return redirect(proposed[-1] if proposed else self.afterwards(form))

    def show(self, form: forms.Form, effect: Effect | None = None) -> HttpResponse:
        meta = self.model_admin.opts
        return self.page(
            self.title(),
            form=form,
            effect=effect,
            button=self.button,
            trail=[
                ("Records", reverse("admin:index")),
                (capfirst(meta.verbose_name_plural), self.admin_address("changelist")),
            ],
            **self.context(),
        )

    def admin_address(self, page: str, *arguments: Any) -> str:
        meta = self.model_admin.opts
        return reverse(f"admin:{meta.app_label}_{meta.model_name}_{page}", args=arguments)


class AddPage(AdminStepPage):
    button = "Add"

    @property
    def kind(self) -> RecordKind[Any]:
        kind: RecordKind[Any] = self.model_admin.kind
        return kind

    def get_permission_required(self) -> list[str]:
        return [self.kind.permission]

    def title(self) -> str:
        return f"Add {self.kind.noun}"

    def form(self, data: Any = None) -> RecordForm:
        return RecordForm(self.kind, data, stored=None, initial=self.request.GET.dict())

    def take(self, form: RecordForm) -> str:
        if self._stored(form):
            message = "is taken. Open that record to correct it."
            raise Refused(Problem(f"{self._key(form)} {message}", column=self.kind.identity[-1]))
        return self.kind.enter([form.cells], reason="", by=self.user, update=False, **form.options)

    def afterwards(self, form: RecordForm) -> str:
        if stored := self._stored(form):
            return address_of(self.kind.everything().get(pk=stored.pk))
        return super().afterwards(form)

    def context(self) -> dict[str, Any]:
        return {"lead": self.kind.lead}

    def _key(self, form: RecordForm) -> str:
        return self.kind.key_of(form.cells)

    def _stored(self, form: RecordForm) -> Any:
        return self.kind.stored([self._key(form)]).get(self._key(form))


class OneRecord(AdminStepPage):
    @cached_property
    def record(self) -> Any:
        if (record := self.model_admin.get_object(self.request, self.kwargs["object_id"])) is None:
            raise Http404
        return record


class RecordPage(OneRecord):
    """A record's values and history. Those who may correct it get them as a form."""

    template_name = "records/record.html"
    button = "Save the correction"

    @property
    def kind(self) -> RecordKind[Any]:
        kind: RecordKind[Any] = self.model_admin.kind
        return kind

    def has_permission(self) -> bool:
        if self.request.method == "POST":
            return self.kind.is_correctable and self.user.has_perm(self.kind.permission)
        return bool(self.model_admin.has_view_permission(self.request))

    @cached_property
    def cells(self) -> Cells:
        (stored,) = self.kind.cells_of(self.kind.everything().filter(pk=self.record.pk))
        return stored.cells

    @cached_property
    def is_standing(self) -> bool:
        return self.kind.standing().filter(pk=self.record.pk).exists()

    def title(self) -> str:
        return f"{capfirst(self.kind.noun)} {self.kind.key_of(self.cells)}"

    def form(self, data: Any = None) -> RecordForm:
        return RecordForm(self.kind, data, stored=self.cells)

    def post(self, request: HttpRequest, **_: Any) -> HttpResponse:
        if request.POST.get("as_opened", digest_of(self.cells)) != digest_of(self.cells):
            messages.error(
                request, "Nothing was done: this record has changed since you opened it."
            )
            return self.show(self.form())
        return super().post(request)

    def take(self, form: RecordForm) -> str:
        if not self.is_standing:
            raise Refused("This record is voided or superseded, so it cannot be corrected.")
        if all(text == self.cells.get(name, "") for name, text in form.cells.items()):
            raise Refused("Nothing has been changed.")
        return self.kind.enter(
            [self.cells | form.cells], reason=form.reason, by=self.user, update=True
        )

    def afterwards(self, form: RecordForm) -> str:
        """In a ledger, the correction is a new record."""
        key = self.kind.key_of(self.cells)
        stored = self.kind.stored([key]).get(key)
        return self.admin_address("change", stored.pk) if stored else super().afterwards(form)

    def context(self) -> dict[str, Any]:
        record, may_change = self.record, self.user.has_perm(self.kind.permission)
        own_page = getattr(record, "get_absolute_url", str)()
        return {
            "values": self._values(),
            "as_opened": digest_of(self.cells),
            "is_standing": self.is_standing,
            "may_correct": may_change and self.is_standing and self.kind.is_correctable,
            "steps": [
                (step.label, self.admin_address("step", record.pk, step.name))
                for step in self.model_admin.steps_for(self.request, record)
            ],
            "own_page": "" if own_page == self.request.path else own_page,
            "waiting": pending_about(record),
            "history": trail(record),
        }

    def _values(self) -> list[tuple[str, str]]:
        kind, columns = self.kind, {column.name: column for column in self.kind.columns}
        ((_, values),) = kind.values_of(kind.everything().filter(pk=self.record.pk))
        return [(label(name), shown(columns[name], value)) for name, value in values.items()]


class StepPage(OneRecord):
    """One of the record's steps, such as voiding it."""

    @cached_property
    def step(self) -> RecordStep:
        steps = self.model_admin.all_steps(self.record)
        if (
            step := next((each for each in steps if each.name == self.kwargs["step"]), None)
        ) is None:
            raise Http404
        found: RecordStep = step
        return found

    @property
    def button(self) -> str:  # type: ignore[override]
        return self.step.label

    def get_permission_required(self) -> list[str]:
        return [self.step.permission]

    def title(self) -> str:
        return f"{self.step.label}: {self.record}"

    def form(self, data: Any = None) -> forms.Form:
        form = self.step.form(data)
        if self.step.needs_reason:
            form.fields["reason"] = reason_field()
        return form

    def take(self, form: forms.Form) -> str:
        record = self.model_admin.get_object(self.request, str(self.record.pk))
        if not self.step.applies_to(record):
            raise Refused(f"That cannot be done to {record} as it now is. It may be done already.")
        return self.step.run(record, form.cleaned_data, self.user)

    def afterwards(self, form: forms.Form) -> str:
        return self.admin_address("change", self.record.pk)

    def context(self) -> dict[str, Any]:
        return {"lead": self.step.help, "back": self.admin_address("change", self.record.pk)}


class VoidSeveralPage(AdminStepPage):
    """The records that were ticked in a list."""

    button = "Void"

    def get_permission_required(self) -> list[str]:
        return [self.model_admin.kind.permission]

    @cached_property
    def keys(self) -> list[str]:
        kind = self.model_admin.kind
        chosen = [each for each in self.request.GET.getlist("pk") if each.isdecimal()]
        records = kind.standing().filter(pk__in=[each for each in chosen if len(each) < 18])
        return [kind.key_of(each.cells) for each in kind.cells_of(records)]

    def title(self) -> str:
        return f"Void {self.model_admin.opts.verbose_name_plural}"

    def form(self, data: Any = None) -> forms.Form:
        form = forms.Form(data)
        form.fields["reason"] = reason_field()
        return form

    def take(self, form: forms.Form) -> str:
        if not self.keys:
            raise Refused("All of those are voided already.")
        kind = voidables[self.model_admin.kind.name]
        return " ".join(void_records(kind, self.keys, form.cleaned_data["reason"], by=self.user))

    def context(self) -> dict[str, Any]:
        return {"lead": f"{', '.join(self.keys)}. {self.model_admin.kind.void_help}"}
