"""The tabs of a customer's page. A template that extends credit/customer_tab.html has them."""

from typing import Any

from django import template
from django.urls import reverse

from credit.models import Customer
from credit.views.tabs import customer_tabs

register = template.Library()


@register.inclusion_tag("credit/_tabs.html", takes_context=True)
def tabs_of(context: template.Context, customer: Customer) -> dict[str, Any]:
    request = context["request"]
    tabs = sorted((tab for tab in customer_tabs if tab.is_for(request.user)), key=lambda t: t.rank)
    links = [(tab.name, reverse(tab.route, args=[customer.pk])) for tab in tabs]
    return {"customer": customer, "links": links, "here": request.path}
