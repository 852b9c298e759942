from django.urls import path

from core.api import webhooks

urlpatterns = [
    path("webhooks/", webhooks.Webhooks.as_view()),
    path("webhooks/<int:id>/remove/", webhooks.WebhookRemoval.as_view()),
]
