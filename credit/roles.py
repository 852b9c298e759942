from core.access.roles import grant
from core.models import Role

grant(Role.VIEWER, "credit", "view_requirement view_customer view_holdingentry view_charge")
grant(Role.VIEWER, "credit", "view_security view_notice view_transfer view_securityreturn")
grant(Role.ANALYST, "credit", "add_customer add_tcr add_security add_charge add_settlementmark")
grant(Role.ANALYST, "credit", "add_run change_notice change_transfer change_securityreturn")
