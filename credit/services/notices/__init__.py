"""Shortfall notices (5A.8.1).

`review` follows the figures, by way of `watch`. `steps` are what people do, `clocks` keep the
deadlines, `bounces` undo voided security, and `telling` writes to the customer.
"""
