from crediting.records import figures, reference, reservations, upgrades

__all__ = ["figures", "reference", "reservations", "upgrades"]
