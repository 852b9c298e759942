"""The jobs that close auctions when their time comes, and post their awards."""

from auctions.models import Posting
from auctions.services.bidders import bidders
from auctions.services.close import close_due_auctions, due_to_close
from core.jobs.queue import JobKind, Work, job_kinds
from core.models import Job
from core.values import clock
from core.values.problems import counted
from credit.services.early_warnings import warn_customers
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
    warn_customers([each.customer_id for each in requirements])
    work.address = posting.get_absolute_url()
    short = sum(bool(each.shortfall) for each in requirements)
    return f"{counted(len(requirements), 'customer')} recalculated, {short} short."


def close_auctions(work: Work) -> str:
    due = due_to_close().count()
    held_out = close_due_auctions()
    work.notes += [f"{each} of {each.customer}. {each.note}" for each in held_out]
    return f"{counted(due, 'auction')} closed, {counted(len(held_out), 'submission')} held out."


def _has_its_run(job: Job) -> bool:
    return Posting.objects.filter(pk=job.arguments["posting"], after__isnull=False).exists()


job_kinds.add(
    JobKind(
        "post-auction", "Recalculate an auction's bidders.", post_auction, is_made_good=_has_its_run
    )
)
job_kinds.add(
    JobKind(
        "close-auctions",
        "Test each bidder again when its auction closes.",
        close_auctions,
        "auctions.change_submission",
        lambda: due_to_close().exists(),
    )
)
