"""The kinds of record that staff add, correct and void."""

from auctions.records import auctions, awards, bids, clearing_prices

__all__ = ["auctions", "awards", "bids", "clearing_prices"]
