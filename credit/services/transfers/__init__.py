"""Bilateral transfers (5A.9)."""
