from django.dispatch import Signal

inputs_changed = Signal()
"""Sent, with a `cause`, when prices or policy change. The apps above queue their recalculation."""
