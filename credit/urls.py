from django.urls import path

from credit.views import customers, overview, prices, runs, workings

urlpatterns = [
    path("", overview.Overview.as_view(), name="home"),
    path("customers/<int:pk>/", customers.CustomerPage.as_view(), name="customer"),
    path("requirements/<int:pk>/", workings.TotalPage.as_view(), name="total"),
    path("requirements/<int:pk>/portfolio/", workings.PortfolioPage.as_view(), name="portfolio"),
    path("requirements/<int:pk>/months/<month>/", workings.MonthPage.as_view(), name="month"),
    path("requirements/<int:pk>/tcrs/<int:place>/", workings.TcrPage.as_view(), name="tcr"),
    path("price/", prices.PricePage.as_view(), name="price"),
    path("runs/", runs.RunList.as_view(), name="runs"),
    path("runs/<int:pk>/", runs.RunPage.as_view(), name="run"),
]
