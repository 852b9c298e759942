"""Files coming in: reading tables, declaring a kind of file, uploads, and undoing a record."""
