from core.access.roles import grant
from core.models import Role

grant(Role.VIEWER, "settlements", "view_settlement view_schedule view_contract view_agreement")
grant(Role.VIEWER, "settlements", "view_position view_submittal view_carveoutschedule")
grant(Role.VIEWER, "settlements", "view_contractamendment view_agreementamendment")
grant(Role.ANALYST, "settlements", "add_settlement add_position add_schedule add_submittal")
grant(Role.ANALYST, "settlements", "add_agreement add_carveoutschedule")
grant(Role.MANAGER, "settlements", "add_contract change_settlement")
