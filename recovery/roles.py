from core.access.roles import grant
from core.models import Role

grant(Role.VIEWER, "recovery", "view_defaultcase")
grant(Role.ANALYST, "recovery", "add_draw")
grant(Role.MANAGER, "recovery", "change_defaultcase")
