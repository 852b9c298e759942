"""The pages that issue and revoke API tokens."""

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from core.access.tokens import MOST_DAYS, issue_token, revoke_token
from core.models import ApiToken, Organisation
from core.pages.base import Page, PortalPage
from core.reports.options import Known, Options, Parsed


class OwnTokenForm(Options):
    label = Parsed(required=False, help_text="What it is for.")
    days = forms.IntegerField(min_value=1, max_value=MOST_DAYS, initial=365, label="Lasts (days)")
    read_only = forms.BooleanField(required=False)


class TokenForm(OwnTokenForm):
    organisation = Known(Organisation, "code", label="Customer")
    field_order = ["organisation"]


class TokenPage(Page):
    template_name = "core/tokens.html"
    permission_required = "core.add_apitoken"
    form_class: type[OwnTokenForm] = TokenForm

    def tokens(self) -> QuerySet[ApiToken]:
        return ApiToken.objects.select_related("organisation")

    def owner(self, form: OwnTokenForm) -> Organisation:
        organisation: Organisation = form.cleaned_data["organisation"]
        return organisation

    def get(self, request: HttpRequest) -> HttpResponse:
        return self.page("API tokens", form=self.form_class(), tokens=self.tokens())

    def post(self, request: HttpRequest) -> HttpResponse:
        if (number := request.POST.get("revoke", "")).isdecimal():
            token = get_object_or_404(self.tokens(), pk=number)
            revoke_token(token, by=self.user)
            messages.success(request, f"Revoked {token}.")
            return redirect(request.path)
        form, key = self.form_class(request.POST), None
        if form.is_valid():
            asked = form.cleaned_data
            terms = {
                "read_only": asked["read_only"],
                "days": asked["days"],
                "label": asked["label"] or "",
            }
            key, form = issue_token(self.owner(form), by=self.user, **terms), self.form_class()
        response = self.page("API tokens", form=form, tokens=self.tokens(), key=key)
        response["Cache-Control"] = "no-store"
        return response


class OwnTokenPage(PortalPage, TokenPage):
    form_class = OwnTokenForm

    def tokens(self) -> QuerySet[ApiToken]:
        return self.visible(super().tokens(), "organisation")

    def owner(self, form: OwnTokenForm) -> Organisation:
        return self.organisation
