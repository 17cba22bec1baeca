"""Runs, on two ranks, each fenced block in the documentation that is a whole program."""

import re
import sys

import pytest
from hosts import CHECKOUT, compile_with_pkg_config, run_on_ranks

# A block's language, the suffix of its file, and what marks a whole program.
LANGUAGES = {
    "cpp": (".cpp", r"^int main\("),
    "c": (".c", r"^int main\("),
    "fortran": (".f90", r"^program "),
    "python": (".py", r"^import .*reactio"),
}


def blocks(page):
    for match in re.finditer(r"^```(\w*)\n(.*?)^```", page.read_text(), re.M | re.S):
        if match[1] in LANGUAGES:
            suffix, marker = LANGUAGES[match[1]]
            yield suffix, match[2], bool(re.search(marker, match[2], re.M))


PAGES = [*CHECKOUT.glob("README.md"), *sorted(CHECKOUT.glob("docs/*.md"))]
PROGRAMS = [
    pytest.param(suffix, code, id=f"{page.stem}-{number}{suffix}")
    for page in PAGES
    for number, (suffix, code, whole) in enumerate(blocks(page), 1)
    if whole
]


def test_the_readme_has_only_whole_programs():
    found = list(blocks(CHECKOUT / "README.md"))
    assert found
    assert [code for _, code, whole in found if not whole] == []


@pytest.mark.parametrize(("suffix", "code"), PROGRAMS)
def test_program(request, tmp_path, suffix, code):
    source = tmp_path / f"snippet{suffix}"
    source.write_text(code)
    if suffix == ".py":
        site = request.getfixturevalue("wheel").site
        run_on_ranks(2, sys.executable, source, cwd=tmp_path, PYTHONPATH=site)
    else:
        prefix = request.getfixturevalue("static_prefix")
        run_on_ranks(2, compile_with_pkg_config(source, prefix, tmp_path / "snippet"), cwd=tmp_path)
