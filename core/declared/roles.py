from core.access.roles import grant
from core.models import Role

grant(Role.VIEWER, "core", "view_job view_auditentry view_loadedfile view_settingchange")
grant(Role.VIEWER, "core", "view_message view_proposal")
grant(Role.ANALYST, "core", "change_job change_message add_settingchange")
grant(Role.MANAGER, "core", "change_proposal change_loadedfile view_apitoken")
grant(Role.ADMINISTRATOR, "core", "view_user add_user change_user add_apitoken view_apitoken")
grant(Role.ADMINISTRATOR, "core", "change_job change_message")
