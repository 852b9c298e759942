from auctions.models.auctions import Arr, Auction
from auctions.models.awards import Award, Posting
from auctions.models.clearing_prices import ClearingPrice
from auctions.models.exports import Export
from auctions.models.submissions import Submission, SubmissionItem

__all__ = [
    "Arr",
    "Auction",
    "Award",
    "ClearingPrice",
    "Export",
    "Posting",
    "Submission",
    "SubmissionItem",
]
