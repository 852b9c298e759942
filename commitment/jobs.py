from core.jobs.queue import JobKind, Work, job_kinds
from core.models import Job


def commit(work: Work) -> str:
    from commitment.services.cases import solve  # The solver is slow to import.

    return solve(work)


job_kinds.add(JobKind("commit", "Commit and price a stored case.", commit, queue=Job.Queue.LONG))
