"""Running a desk: health checks, metrics, logs, backups and integrity checks."""
