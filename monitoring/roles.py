from core.access import grant
from core.models import Role

grant(Role.MONITOR, "monitoring", "view_case change_case add_case view_study add_study")
grant(Role.MONITOR, "monitoring", "view_resource add_resource change_resource view_area add_area")
grant(Role.MONITOR, "monitoring", "view_filing change_filing view_offer")
grant(Role.MONITOR, "monitoring", "view_exemption change_exemption add_resourcehour")
