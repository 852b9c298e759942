from core.access.roles import grant
from core.models import Role

grant(Role.VIEWER, "crediting", "view_upgrade view_reservation view_study view_interestrate")
grant(Role.VIEWER, "crediting", "view_payment view_need view_rollin")
grant(Role.ANALYST, "crediting", "add_upgrade add_reservation add_study add_interestrate")
grant(Role.ANALYST, "crediting", "add_contribution add_determination")
grant(Role.MANAGER, "crediting", "change_upgrade")
