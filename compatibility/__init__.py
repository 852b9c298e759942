"""Keeps programs working that were written against an earlier release.

`moved` lists the old paths, `hook` serves them with a DeprecationWarning, and `adapters` stands in
for what has changed shape. The product only installs the hook, and uses no old name.
"""
