"""What a Default case does when its customer's standing changes."""

from credit import extension_points
from recovery.services import cases

extension_points.keeps_on_hold.add(cases.keeps_on_hold)
extension_points.default_lifted.add(cases.on_default_lifted)
extension_points.unfinished_business.add(cases.open_cases)
