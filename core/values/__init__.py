"""Values that everything else is made of: money, the clock, fields, settings and refusals."""
