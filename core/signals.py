from django.dispatch import Signal

inputs_changed = Signal()
"""Sent, with a `cause`, when prices, policy or closures change. Other apps then recalculate."""
