from core.access.confidential import ConfidentialApp, confidential_apps
from core.access.roles import grant
from core.models import Role

confidential_apps.add(ConfidentialApp("monitoring"))

grant(Role.MONITOR, "monitoring", "view_case change_case add_case view_study add_study")
grant(Role.MONITOR, "monitoring", "view_resource add_resource change_resource view_area add_area")
grant(Role.MONITOR, "monitoring", "view_filing add_filing change_filing view_offer add_offer")
grant(Role.MONITOR, "monitoring", "view_exemption add_exemption change_exemption add_resourcehour")
grant(Role.MONITOR, "monitoring", "view_resourcehour view_obligation view_storedpenalty")
grant(Role.MONITOR, "monitoring", "view_factor view_bindinghour view_facilityevent")
