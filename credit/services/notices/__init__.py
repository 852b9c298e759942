"""Shortfall notices (5A.8.1): `review` follows the figures, and `steps` are what people do."""
