"""What ARCHITECTURE.md says of the source."""

import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = ROOT / "mdpandas"


def source(folder=""):
    return "\n".join(path.read_text(encoding="utf-8") for path in (PACKAGE / folder).rglob("*.py"))


def test_every_path_that_it_names_exists():
    text = (ROOT / "ARCHITECTURE.md").read_text(encoding="utf-8")
    paths = re.findall(r"`((?:_|tests/)[\w/]*(?:\.\w+|/))`", text)
    assert len(paths) > 30
    assert [
        path for path in paths if not ((PACKAGE / path).exists() or (ROOT / path).exists())
    ] == []


def test_inputs_and_numerics_import_no_subject():
    imported = re.findall(r"from mdpandas\.(\w+)", source("_inputs") + source("_numerics"))
    assert set(imported) == {"_inputs", "_numerics"}


def test_a_class_name_means_one_thing():
    counts = Counter(re.findall(r"^class (\w+)", source(), re.MULTILINE))
    assert [name for name, count in counts.items() if count > 1] == []
