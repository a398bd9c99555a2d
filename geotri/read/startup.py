"""A forward to `geotri.process`, for the writers that still import from here."""

from contextlib import AbstractContextManager, nullcontext

from geotri.process import load_pyogrio

__all__ = ["importing", "load_pyogrio"]


def importing(name: str, threads: int) -> AbstractContextManager[None]:
    return nullcontext()
