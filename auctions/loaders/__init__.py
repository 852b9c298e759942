from auctions.loaders import arrs, auctions, awards, submission

__all__ = ["arrs", "auctions", "awards", "submission"]
