"""The staff API. A kind's name is part of the address, so one route serves each registry."""
