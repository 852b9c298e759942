from core.access.roles import grant
from core.models import Role

grant(
    Role.VIEWER, "auctions", "view_submission view_arr view_auction view_award view_submissionitem"
)
grant(Role.ANALYST, "auctions", "add_auction add_arr add_submission change_submission add_award")
grant(Role.VIEWER, "auctions", "view_clearingprice")
grant(Role.ANALYST, "auctions", "add_clearingprice")
