from collections.abc import Iterator
from typing import Generic, Protocol, TypeVar

from django.utils.module_loading import autodiscover_modules

from core.problems import Refused, listed, unknown


class Named(Protocol):
    @property
    def name(self) -> str: ...


T = TypeVar("T", bound=Named)


class Registry(Generic[T]):
    """What the apps declare in their modules of one name, found on first use."""

    def __init__(self, noun: str, *, module: str) -> None:
        self.noun = noun
        self.module = module
        self._declared: dict[str, T] = {}
        self._is_discovered = False

    def add(self, item: T) -> T:
        self._declared[item.name] = item
        return item

    def register(self, declaration: type[T]) -> type[T]:
        self.add(declaration())
        return declaration

    def __iter__(self) -> Iterator[T]:
        if not self._is_discovered:
            autodiscover_modules(self.module)
            self._is_discovered = True
        return iter(sorted(self._declared.values(), key=lambda item: item.name))

    def __getitem__(self, name: str) -> T:
        known = {item.name: item for item in self}
        if name not in known:
            choices = f"Choose {listed(known, 'or', most=50)}."
            raise Refused(unknown(self.noun, name, known, otherwise=choices))
        return known[name]
