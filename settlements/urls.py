from django.urls import path

from settlements.api import agreements as agreements_api
from settlements.api import schedules as schedules_api
from settlements.api import statements as statements_api
from settlements.views import agreements, days, schedules, statements

urlpatterns = [
    path("settlements/", days.DayList.as_view(), name="operating-days"),
    path("settlements/<day:day>/", days.DayPage.as_view(), name="operating-day"),
    path("statements/<int:pk>/", statements.StatementPage.as_view(), name="settlement-statement"),
    path("portal/statements/", statements.OwnStatements.as_view(), name="own-statements"),
    path("schedules/", schedules.ScheduleList.as_view(), name="schedules"),
    path("schedules/<int:pk>/", schedules.SchedulePage.as_view(), name="schedule"),
    path("contracts/", agreements.ContractList.as_view(), name="contracts"),
    path("contracts/<int:pk>/", agreements.ContractPage.as_view(), name="contract"),
    path("gfas/", agreements.GfaList.as_view(), name="gfas"),
    path("gfas/<int:pk>/", agreements.GfaPage.as_view(), name="gfa"),
    path("api/v1/contracts/", agreements_api.Contracts.as_view()),
    path("api/v1/contracts/<int:id>/", agreements_api.OneContract.as_view()),
    path("api/v1/gfas/", agreements_api.Gfas.as_view()),
    path("api/v1/gfas/<int:id>/", agreements_api.OneGfa.as_view()),
    path("api/v1/gfas/<int:id>/schedules/", agreements_api.NewGfaHours.as_view()),
    path("api/v1/gfa-schedules/", agreements_api.GfaHours.as_view()),
    path("api/v1/schedules/", schedules_api.Schedules.as_view()),
    path("api/v1/schedules/<int:id>/", schedules_api.OneSchedule.as_view()),
    path("api/v1/schedules/<int:id>/confirm/", schedules_api.Confirmation.as_view()),
    path("api/v1/schedules/<int:id>/end/", schedules_api.Ending.as_view()),
    path("api/v1/schedules/<int:id>/submittals/", schedules_api.NewSubmittal.as_view()),
    path("api/v1/submittals/", schedules_api.Submittals.as_view()),
    path("api/v1/submittals/<int:id>/confirm/", schedules_api.SubmittalConfirmation.as_view()),
    path("api/v1/settlement-statements/", statements_api.Statements.as_view()),
    path("api/v1/settlement-statements/<int:id>/", statements_api.OneStatement.as_view()),
]
