from core.services.jobs import JobKind, job_kinds
from core.services.uploads import load_upload

job_kinds.add(JobKind("upload", "Check or load uploaded files.", load_upload))
