"""What the desk tells others: the outbox, mail and webhooks."""
