from core.access.roles import grant
from core.models import Role

grant(Role.VIEWER, "credit", "view_requirement view_customer view_holdingentry view_charge")
grant(Role.VIEWER, "credit", "view_security view_notice view_transfer view_securityreturn")
grant(Role.VIEWER, "credit", "view_contact view_credithold view_extrarequirement view_issuer")
grant(Role.VIEWER, "credit", "view_chargepayment view_deskparticulars")
grant(Role.ANALYST, "credit", "add_contact add_extrarequirement add_chargepayment")
grant(Role.MANAGER, "credit", "add_credithold add_issuer")
grant(Role.ADMINISTRATOR, "credit", "add_deskparticulars")
grant(Role.ANALYST, "credit", "add_customer add_tcr add_security add_charge add_settlementmark")
grant(Role.ANALYST, "credit", "add_run change_notice change_transfer change_securityreturn")
grant(Role.VIEWER, "credit", "view_tcr view_settlementmark")
