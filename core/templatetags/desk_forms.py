"""What every form on a page needs: when it was drawn, and what was typed if it was refused."""

import time
from typing import Any

from django import forms, template
from django.template.defaulttags import CsrfTokenNode
from django.utils.html import format_html
from django.utils.safestring import SafeString

from core.pages.once import DRAWN
from core.pages.refusals import refilled, refused_form

register = template.Library()


@register.simple_tag(takes_context=True)
def csrf_token(context: template.Context) -> SafeString:
    """Django's own tag, and the time by which `core.pages.once` tells a repeated form."""
    return format_html(
        '{}<input type="hidden" name="{}" value="{}">',
        CsrfTokenNode().render(context),
        DRAWN,
        f"{time.time():.6f}",
    )


@register.simple_tag(takes_context=True)
def as_typed(context: template.Context, form: forms.BaseForm, button: Any = "") -> forms.BaseForm:
    """The form, filled in again if it has just been refused on a press of this button."""
    return refilled(form, context["request"], button or "") if form else form


@register.simple_tag(takes_context=True)
def typed(context: template.Context, name: str, buttons: str = "", otherwise: Any = "") -> Any:
    """What was in a box when its form was refused, on a press of one of these buttons."""
    refused = refused_form(context["request"])
    if refused and (not buttons or any(each in refused.typed for each in buttons.split())):
        return refused.typed.get(name, otherwise)
    return otherwise
