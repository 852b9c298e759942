from core.access.roles import grant
from core.models import Role

grant(Role.VIEWER, "risk", "view_study")
grant(Role.ANALYST, "risk", "add_study")
