"""The page on which an administrator keeps what letters say of the desk."""

from django import forms
from django.core.validators import URLValidator
from django.http import HttpRequest, HttpResponse

from core.files.tables.cells import Text, email_address
from core.models import AuditEntry
from core.pages.base import Page
from core.reports.options import Options, Parsed
from core.values.problems import listed
from credit.models import DeskParticulars
from credit.services.particulars import FIELDS, lacking, particulars, set_particulars


class Lines(forms.CharField):
    """A few lines of plain text."""

    def __init__(self, longest: int, *, label: str, help_text: str = "") -> None:
        widget = forms.Textarea({"rows": 5, "size": 40})
        super().__init__(
            max_length=longest, required=False, widget=widget, label=label, help_text=help_text
        )

    def to_python(self, value: object) -> str:
        lines = [line.strip() for line in str(value or "").splitlines()]
        if not all(line.replace("\t", " ").isprintable() for line in lines):
            raise forms.ValidationError("expected text with no control characters")
        return "\n".join(filter(None, lines))


class ParticularsForm(Options):
    seen = forms.IntegerField(required=False, widget=forms.HiddenInput)
    name = Parsed(Text(200), label="The desk's name", widget=forms.TextInput({"size": 30}))
    contact = Parsed(Text(200), required=False, label="Whom to ask", help_text="A person or team.")
    phone = Parsed(Text(50), required=False)
    email = Parsed(email_address, required=False)
    portal = Parsed(
        Text(200),
        required=False,
        label="The portal's address",
        help_text="As customers reach it, with its https://.",
        validators=[URLValidator(["http", "https"])],
        widget=forms.TextInput({"size": 30}),
    )
    address = Lines(500, label="Postal address")
    ways_to_pay = Lines(
        2_000,
        label="Ways to pay",
        help_text="The account to wire cash to, and where to send a letter of credit.",
    )


class ParticularsPage(Page):
    template_name = "credit/particulars.html"
    permission_required = "credit.view_deskparticulars"
    actions = {"save": "credit.add_deskparticulars"}

    def get(self, request: HttpRequest) -> HttpResponse:
        desk = particulars()
        typed = {name: getattr(desk, name) for name in FIELDS}
        return self.page(
            "The desk's particulars",
            desk=desk,
            lacking=listed(lacking()),
            form=ParticularsForm(initial=typed | {"seen": desk.pk}),
            history=AuditEntry.objects.filter(subject_type=DeskParticulars._meta.label_lower),
        )

    def do_save(self) -> str:
        asked = self.given(ParticularsForm)
        is_changed = set_particulars(asked, seen=asked["seen"], by=self.user)
        return "Saved. Letters carry these from now on." if is_changed else "Nothing has changed."
