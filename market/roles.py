from core.access.roles import grant
from core.models import Role

grant(Role.VIEWER, "market", "view_priceblock view_location view_closure")
grant(Role.ANALYST, "market", "add_priceblock add_location add_gridcase")
grant(Role.MANAGER, "market", "add_closure")
