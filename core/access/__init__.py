"""Who may do what: roles, tokens, the second person and the audit trail."""
