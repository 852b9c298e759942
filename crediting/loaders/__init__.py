from crediting.loaders import decisions, factors, reference, reservations, sponsors, upgrades

__all__ = ["decisions", "factors", "reference", "reservations", "sponsors", "upgrades"]
