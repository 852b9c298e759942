"""Entering, correcting and voiding records: the effect first, and a second person by effect."""
