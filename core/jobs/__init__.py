"""Background work: the queue, the schedule, sharing a job out, heartbeats and locks."""
