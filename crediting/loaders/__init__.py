from crediting.loaders import decisions, reference, reservations, sponsors, upgrades

__all__ = ["decisions", "reference", "reservations", "sponsors", "upgrades"]
