from core.models import Job
from core.services.jobs import JobKind, Work, job_kinds


def commit(work: Work) -> str:
    from commitment.services.cases import solve  # The solver is slow to import.

    return solve(work)


job_kinds.add(JobKind("commit", "Commit and price a stored case.", commit, queue=Job.Queue.LONG))
