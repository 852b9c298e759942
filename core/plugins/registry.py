"""Registries: the one way for an app to plug into the apps below it.

Each registry names a module, such as `loaders` or `jobs`. An app adds to the registry from its own
module of that name, which is imported when the registry is first read. So a command imports only
the kinds of thing that it uses. A name that is added twice is an error.
"""

from collections.abc import Callable, Iterator
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from django.apps import apps
from django.core.exceptions import ImproperlyConfigured

from core.values.problems import Refused, not_among


class Named(Protocol):
    @property
    def name(self) -> str: ...


T = TypeVar("T", bound=Named)
Function = TypeVar("Function", bound=Callable[..., Any])


class Registry(Generic[T]):
    """Named things of one kind, in the order of their names."""

    def __init__(self, noun: str, *, module: str) -> None:
        self.noun = noun
        self.module = module
        self._declared: dict[str, T] = {}
        self._is_discovered = False

    def add(self, item: T) -> T:
        if item.name in self._declared:
            raise ImproperlyConfigured(f'The {self.noun} "{item.name}" is registered twice.')
        self._declared[item.name] = item
        return item

    def register(self, declaration: type[T]) -> type[T]:
        """A class decorator, which adds an instance."""
        self.add(declaration())
        return declaration

    def __iter__(self) -> Iterator[T]:
        self._discover()
        return (self._declared[name] for name in sorted(self._declared))

    def __contains__(self, name: str) -> bool:
        self._discover()
        return name in self._declared

    def __getitem__(self, name: str) -> T:
        if name not in self:
            raise Refused(not_among(self.noun, name, self._declared))
        return self._declared[name]

    def _discover(self) -> None:
        if self._is_discovered:
            return
        for app in apps.get_app_configs():
            package = "core.declared" if app.name == "core" else app.name
            if not package.startswith("django") and find_spec(f"{package}.{self.module}"):
                import_module(f"{package}.{self.module}")
        self._is_discovered = True


class _Hook(NamedTuple):
    name: str
    function: Any


class Hooks(Generic[Function]):
    """A registry of functions, each under its own dotted name. It gives the functions."""

    def __init__(self, noun: str, *, module: str = "hooks") -> None:
        self._registry: Registry[_Hook] = Registry(noun, module=module)

    def add(self, function: Function, *, name: str = "") -> Function:
        self._registry.add(_Hook(name or f"{function.__module__}.{function.__name__}", function))
        return function

    def __iter__(self) -> Iterator[Function]:
        return (hook.function for hook in self._registry)
