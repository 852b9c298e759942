from django.urls import path

from market.views import Coverage

urlpatterns = [path("prices/coverage/", Coverage.as_view(), name="coverage")]
