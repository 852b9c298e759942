from core.access.roles import grant
from core.models import Role

grant(Role.VIEWER, "commitment", "view_casefile view_guide view_manualorder")
grant(Role.ANALYST, "commitment", "add_casefile add_guide add_manualorder add_solve")
grant(Role.MONITOR, "commitment", "add_casefile")
