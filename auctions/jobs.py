from auctions.models import Posting
from auctions.services.awards import bidders
from core import clock
from core.problems import counted
from core.services.jobs import JobKind, Work, job_kinds
from credit.services.recalculation import request_recalculation
from credit.services.runs import run_credit


def post_auction(work: Work) -> str:
    posting = Posting.objects.get(pk=work.arguments["posting"])
    run, requirements = run_credit(
        clock.today(),
        cause=str(posting),
        customers=bidders(posting.auction),
        progress=work.progress,
    )
    Posting.objects.filter(pk=posting.pk, after=None).update(after=run)
    if run.policy["mark_to_auction"] == "on":  # New clearing prices reach those who did not bid.
        request_recalculation(str(posting))
    work.address = posting.get_absolute_url()
    short = sum(bool(each.shortfall) for each in requirements)
    return f"{counted(len(requirements), 'customer')} recalculated, {short} short."


job_kinds.add(JobKind("post-auction", "Recalculate an auction's bidders.", post_auction))
