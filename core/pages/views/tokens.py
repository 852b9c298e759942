"""The pages that issue, revoke and hand on API tokens."""

from collections.abc import Collection
from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from core.access.audit import trail
from core.access.proposals import pending_about
from core.access.scopes import VERBS, names_for
from core.access.service_accounts import issue_service_token
from core.access.sign_on.lapses import lapses_at
from core.access.tokens import MOST_DAYS, hand_on, issue_token, possible_holders, revoke_token
from core.files.tables.cells import Text
from core.models import ApiToken, Duty, Organisation, User
from core.pages.base import TREASURY, Page, PortalPage
from core.pages.listing import Listing
from core.pages.once import mark_done
from core.reports.columns import INTEGER, TEXT, TIME, table_of
from core.reports.options import Known, Options, Parsed
from core.values.problems import counted

SCHEMA = dict.fromkeys(("key", "customer", "label", "access", "holder"), TEXT)
SCHEMA |= {"expires": TIME, "status": TEXT, "_id": INTEGER}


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
        return ApiToken.objects.select_related("organisation", "holder", "approval")

    def owner(self, form: OwnTokenForm) -> Organisation:
        organisation: Organisation = form.cleaned_data["organisation"]
        return organisation

    def get(self, request: HttpRequest) -> HttpResponse:
        return self._page(self.form_class())

    def post(self, request: HttpRequest) -> HttpResponse:
        if (number := request.POST.get("revoke", "")).isdecimal() and len(number) < 18:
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
        response = self._page(form, key)
        response["Cache-Control"] = "no-store"
        return mark_done(response) if key else response

    def _page(self, form: OwnTokenForm, key: str | None = None) -> HttpResponse:
        listing = Listing(
            self.request,
            "tokens",
            table_of(SCHEMA, map(_row, self.tokens())),
            links={"key": lambda row: reverse("token", args=[row["_id"]])},
            filters=["status", "customer"],
            empty="No token has been issued.",
        )
        return self.page("API tokens", form=form, listing=listing, key=key)


class OwnTokenPage(PortalPage, TokenPage):
    form_class = OwnTokenForm
    duty = TREASURY

    def tokens(self) -> QuerySet[ApiToken]:
        return self.visible(super().tokens(), "organisation")

    def owner(self, form: OwnTokenForm) -> Organisation:
        return self.organisation


class ServiceTokenForm(Options):
    name = Parsed(label="Service account", help_text="The calling system, such as settlements.")
    label = Parsed(required=False, help_text="What it is for.")
    days = forms.IntegerField(min_value=1, max_value=MOST_DAYS, initial=365, label="Lasts (days)")


class ServiceTokenPage(Page):
    template_name = "core/service_token.html"
    permission_required = "core.add_apitoken"

    def get(self, request: HttpRequest) -> HttpResponse:
        return self._page(ServiceTokenForm())

    def post(self, request: HttpRequest) -> HttpResponse:
        form, ticked = ServiceTokenForm(request.POST), request.POST.getlist("scope")
        if form.is_valid():
            asked = form.cleaned_data
            with self.telling_refusals():
                key = issue_service_token(
                    asked["name"],
                    ticked,
                    by=self.user,
                    days=asked["days"],
                    label=asked["label"] or "",
                )
                response = self._page(form, key=key)
                response["Cache-Control"] = "no-store"
                return mark_done(response)
        return self._page(form, ticked)

    def _page(self, form: Options, ticked: Collection[str] = (), key: str = "") -> HttpResponse:
        groups = {
            VERBS[verb].allows: {
                f"{verb}:{name}": name
                for name, is_secret in names_for(verb).items()
                if not is_secret
            }
            for verb in VERBS
        }
        return self.page(
            "Token for a service account",
            trail=[("API tokens", reverse("tokens"))],
            form=form,
            groups=groups,
            ticked=ticked,
            key=key,
        )


class HandingOnForm(Options):
    holder = Known(User, "username", label="New holder")
    reason = Parsed(Text(2_000), widget=forms.TextInput({"size": 40}))


class OneTokenPage(Page):
    """Open to administrators, to the managers who approve, and to its company's treasury."""

    template_name = "core/token.html"
    permission_required = "core.view_apitoken"
    for_participants = True
    actions = {"revoke": "core.add_apitoken", "hand_on": "core.add_apitoken"}
    actions |= {"own_revoke": TREASURY}

    def has_permission(self) -> bool:
        return self.may(TREASURY if self.user.is_participant else "core.view_apitoken")

    @cached_property
    def token(self) -> ApiToken:
        tokens = self.visible(ApiToken.objects.all(), "organisation")
        return get_object_or_404(tokens, pk=self.kwargs["pk"])

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        token, form = self.token, None
        if self.may("core.add_apitoken") and token.status in ("active", "stopped"):
            form = HandingOnForm()
            names = [(user.username, user.username) for user in possible_holders(token)]
            form.fields["holder"].widget = forms.Select(choices=names)
        return self.page(
            str(token),
            token=token,
            access=_access(token),
            lapses=lapses_at(token.holder) if token.holder else None,
            form=form,
            waiting=pending_about(token),
            history=trail(token),
        )

    def do_revoke(self) -> str:
        revoke_token(self.token, by=self.user)
        return f"Revoked {self.token}."

    do_own_revoke = do_revoke

    def do_hand_on(self) -> str:
        asked = self.given(HandingOnForm)
        hand_on(self.token, asked["holder"], asked["reason"], by=self.user)
        return f"{asked['holder']} now holds it."


def _access(token: ApiToken) -> str:
    if token.account_id:
        return f"Staff API, {counted(len(token.scopes), 'scope')}"
    if token.is_staff:
        return "Staff routes" + ", read only" * token.read_only
    duties = " and ".join(duty.value for duty in Duty if token.may(duty)) or "read only"
    return duties.capitalize()


def _row(token: ApiToken) -> dict[str, Any]:
    return {
        "key": f"{token.prefix}…",
        "customer": token.organisation.code,
        "label": token.label,
        "access": _access(token),
        "holder": token.holder and token.holder.username,
        "expires": token.expires,
        "status": token.status,
        "_id": token.pk,
    }
