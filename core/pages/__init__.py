"""The browser: base views and lists, the search box, the work queue, and core's own views."""
