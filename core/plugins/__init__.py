"""The one way for an app to plug in: it adds named things to a registry."""
