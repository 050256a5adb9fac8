"""The examples of docs/python.md run, and print what the page says."""

import re
import subprocess
import sys
from pathlib import Path

from conftest import DATA, REPOSITORY


def test_the_examples_print_what_the_page_shows(tmp_path: Path) -> None:
    page = (REPOSITORY / "docs/python.md").read_text()
    code, shown = ("".join(re.findall(rf"```{kind}\n(.*?)```", page, re.DOTALL)) for kind in ("python", "text"))
    (tmp_path / "data").symlink_to(DATA)
    run = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (run.returncode, run.stdout) == (0, shown), run.stderr
