from django.urls import path

from recovery import views

urlpatterns = [
    path("defaults/", views.CaseList.as_view(), name="defaults"),
    path("defaults/<int:pk>/", views.CasePage.as_view(), name="default-case"),
]
