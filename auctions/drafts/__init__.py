"""A submission's items as they were sent, in a file or as JSON, before they are judged."""
