from django.dispatch import Signal

inputs_changed = Signal()
"""Sent, with a `cause`, when prices, policy or closures change. Other apps then recalculate."""

about_to_change = Signal()
"""Sent before anything is changed or calculated, and if possible before any lock is taken.

A step that belongs to a moment now past, such as an auction's close, is then taken on the records
as they stood, however late its job is.
"""

message_sent = Signal()
"""Sent, with the `message`, in the transaction that records a server's acceptance of it."""
