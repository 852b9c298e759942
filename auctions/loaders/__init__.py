from auctions.loaders import arrs, auctions, awards, clearing_prices, submission

__all__ = ["arrs", "auctions", "awards", "clearing_prices", "submission"]
