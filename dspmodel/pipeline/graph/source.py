"""Places in the user's code, so that a mistake there can name its line."""

import inspect
import traceback
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, TypeVar

from dspmodel.errors import DspModelError, unknown

_OURS = str(Path(__file__).parents[2] / "_").removesuffix("_")
_GENERATED = "<string>"
"""The file that Python gives for a dataclass's `__init__`."""
_T = TypeVar("_T", bound=str)


class Line(NamedTuple):
    file: str
    number: int

    def __str__(self) -> str:
        return f"{self.file}:{self.number}"

    def mistake(self, cause: object) -> DspModelError:
        return DspModelError(f"{self}: {cause}")


def here() -> Line:
    """The line outside this package that is being run."""
    frame = inspect.currentframe()
    while frame is not None:
        code = frame.f_code
        generated = (code.co_filename, code.co_name) == (_GENERATED, "__init__")
        if not generated and not code.co_filename.startswith(_OURS):
            return Line(code.co_filename, frame.f_lineno)
        frame = frame.f_back
    return Line("pipeline", 0)


def one_of(kind: str, name: object, choices: Collection[_T]) -> _T:
    for choice in choices:
        if isinstance(name, str) and choice == name:
            return choice
    raise here().mistake(unknown(kind, str(name), choices))


@contextmanager
def blaming(line: Line, doing: Callable[[], str] = str) -> Iterator[None]:
    """Turn whatever the user's code raises into a mistake at its last line in that file."""
    try:
        yield
    except DspModelError:
        raise
    except SyntaxError as error:
        raise Line(error.filename or line.file, error.lineno or 1).mistake(error.msg) from None
    except (Exception, SystemExit) as error:  # an exit with status 0 would read as a pass
        frames = traceback.walk_tb(error.__traceback__)
        numbers = [number for frame, number in frames if frame.f_code.co_filename == line.file]
        place = Line(line.file, numbers[-1]) if numbers else line
        raise place.mistake(f"{type(error).__name__}{doing()}: {error}") from None
