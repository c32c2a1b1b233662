"""Inner taps on demand. Writing them all out costs more than computing the frame."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from dspmodel.fixed import Array
from dspmodel.pipeline.taps import Signals


class OnDemand(Mapping[str, Array]):
    """A frame's signals. Those not `known` come from a second pass, if they are ever read."""

    def __init__(
        self,
        names: Sequence[str],
        known: Signals,
        full_pass: Callable[[], Signals],
        on_miss: Callable[[str], None],
    ) -> None:
        """`on_miss` hears of each such read, so that later frames can write that tap at once."""
        self._names, self._known = names, known
        self._full_pass, self._on_miss = full_pass, on_miss
        self._full: Signals | None = None

    def __getitem__(self, name: str) -> Array:
        if name in self._known or name not in self._names:
            return self._known[name]
        self._on_miss(name)
        if self._full is None:
            self._full = self._full_pass()
        return self._full[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)
