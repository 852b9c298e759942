"""An instrument's scanned documents: the page that keeps them, and their download."""

from functools import cached_property

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from core.files.tables.cells import Text
from core.pages.base import Page
from core.pages.downloads import attachment
from core.reports.options import Options, Parsed
from core.values.problems import Refused
from credit.models import Security, SecurityDocument
from credit.services.scans import attach_scan, require_small_enough, void_scan


class ScanForm(Options):
    document = forms.FileField(
        help_text="A PDF, PNG, JPEG or TIFF file. The customer can download it too.",
        widget=forms.FileInput({"accept": ".pdf,.png,.jpg,.jpeg,.tif,.tiff"}),
    )


class RemovalForm(Options):
    scan = forms.IntegerField(min_value=1, max_value=2**62, label="Document", widget=forms.Select)
    reason = Parsed(Text(2_000), label="Reason to remove it", widget=forms.TextInput({"size": 40}))


class ScansPage(Page):
    template_name = "credit/scans.html"
    permission_required = "credit.view_security"
    actions = dict.fromkeys(("attach", "remove"), "credit.add_security")

    @cached_property
    def security(self) -> Security:
        return get_object_or_404(Security.with_voided, pk=self.kwargs["pk"])

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        security, removal = self.security, RemovalForm()
        choices = list(security.documents.values_list("pk", "name"))
        removal.fields["scan"].widget.choices = choices
        return self.page(
            f"Documents of {security}",
            trail=[(str(each), each.get_absolute_url()) for each in (security.customer, security)],
            security=security,
            form=ScanForm(),
            removal=removal if choices else None,
        )

    def do_attach(self) -> str:
        file = self.given(ScanForm)["document"]
        require_small_enough(file.size)
        return f"{attach_scan(self.security, file.name, file.read(), by=self.user)} is attached."

    def do_remove(self) -> str:
        asked = self.given(RemovalForm)
        if not (scan := self.security.documents.defer("content").filter(pk=asked["scan"]).first()):
            raise Refused("That document has been removed already.")
        void_scan(scan, asked["reason"], by=self.user)
        return f"{scan} is removed."


class ScanDownload(Page):
    """Never shown in the page, where a file could run as the desk's own."""

    permission_required = "credit.view_security"
    for_participants = True

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        own = self.visible(SecurityDocument.objects.all(), "security__customer")
        scan = get_object_or_404(own, pk=pk)
        return attachment(bytes(scan.content), scan.name, scan.content_type)
