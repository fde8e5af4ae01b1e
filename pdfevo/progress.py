"""How a long job tells that it advances."""

from collections.abc import Callable

Progress = Callable[[int, int], object]
"""Called with (done, total) as a long job advances."""
