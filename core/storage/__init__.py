"""Keeping data: reading and writing in bulk, compression and the cache."""
