"""Reading tables. One reader serves every command and upload."""
