from crediting.loaders import reference, reservations, sponsors, upgrades

__all__ = ["reference", "reservations", "sponsors", "upgrades"]
