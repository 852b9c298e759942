from django.contrib import admin
from django.urls import include, path, re_path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView

from core.api.views import NoSuchRoute
from core.pages.views.health import health, metrics

urlpatterns = [
    path("", include("auctions.urls")),
    path("", include("credit.urls")),
    path("", include("risk.urls")),
    path("", include("recovery.urls")),
    path("", include("crediting.urls")),
    path("", include("settlements.urls")),
    path("", include("commitment.urls")),
    path("", include("monitoring.urls")),
    path("", include("market.urls")),
    path("", include("core.urls")),
    path("admin/", admin.site.urls),
    path("healthz", health),
    path("metrics", metrics),
    path("api/schema/", SpectacularAPIView.as_view(), name="schema"),
    path("api/docs/", SpectacularSwaggerSplitView.as_view(), name="api-docs"),
    path("api/v1/", include("auctions.api.urls")),
    path("api/v1/", include("credit.api.urls")),
    path("api/v1/", include("core.api.urls")),
    re_path(r"^api/(?P<rest>v1/.*)", NoSuchRoute.as_view()),
]
