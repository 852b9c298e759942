"""What this app listens for, and what it adds to its own extension points."""

from core.plugins import events
from credit import extension_points
from credit.services.notices.clocks import on_message_sent
from credit.services.recalculation import on_inputs_changed
from credit.services.transfers.effects import promised_megawatts

events.inputs_changed.add(on_inputs_changed)
events.message_sent.add(on_message_sent)
extension_points.committed_megawatts.add(promised_megawatts)
