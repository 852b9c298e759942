from django.contrib import admin
from django.urls import include, path

urlpatterns = [
    path("", include("credit.urls")),
    path("", include("market.urls")),
    path("", include("core.urls")),
    path("admin/", admin.site.urls),
]
