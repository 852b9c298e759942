"""What auctions add to a customer's account, and what they listen for."""

from auctions.services import leaving, marks, outlook, pending
from auctions.services.close import close_due_auctions
from core.plugins import events
from credit import extension_points
from market.events import location_users

extension_points.pending_submissions.add(pending.pending_submissions)
extension_points.arrangements.add(pending.arrangements)
extension_points.committed_megawatts.add(pending.offered_megawatts)
extension_points.clearing_prices.add(marks.clearing_prices)
extension_points.awarding_auctions.add(pending.awarding_auctions)
extension_points.unfinished_business.add(leaving.pending_business)
extension_points.other_holdings.add(leaving.running_arrs)
extension_points.on_merge.add(leaving.move_arrs)
extension_points.left_unsecured.add(outlook.left_unsecured)
location_users.add(pending.items_at)
events.about_to_change.add(close_due_auctions)
