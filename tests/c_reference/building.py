"""What the tests of the C sources share."""

import shutil

from dspmodel.tools import toolchain

SOURCES = toolchain.sources("c_reference")
STRICT = ["-Wall", "-Wextra", "-Wconversion", "-Werror"]
SANITIZE = ["-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]


def planted(folder, file, right, wrong):
    """A copy of the sources in `folder`, with one piece of text replaced."""
    shutil.copytree(SOURCES, folder, ignore=shutil.ignore_patterns("build"))
    text = (folder / file).read_text()
    assert text.count(right) == 1
    (folder / file).write_text(text.replace(right, wrong))
    return folder
