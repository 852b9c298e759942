from core.access.roles import grant
from core.models import Role

grant(Role.VIEWER, "auctions", "view_submission view_arr")
grant(Role.ANALYST, "auctions", "add_auction add_arr add_submission change_submission add_award")
