"""A hook for MkDocs that makes a page of each notebook, from the outputs stored in it."""

import base64
import html
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

_NOTEBOOKS = Path(__file__).resolve().parent.parent / "notebooks"
_LINK_TO_NOTEBOOK = re.compile(r"\]\(\.\./(notebooks/[\w-]+)\.ipynb\)")
_PANDAS_STYLE = re.compile(r"<style.*?</style>", re.DOTALL)


def on_files(files: Files, config: Any) -> Files:
    """Add each notebook's page and pictures to the site."""
    for path in sorted(_NOTEBOOKS.glob("*.ipynb")):
        pictures: dict[str, bytes] = {}
        page = "\n\n".join(_blocks(path, pictures))
        files.append(File.generated(config, f"notebooks/{path.stem}.md", content=page))
        for name, picture in pictures.items():
            files.append(File.generated(config, f"notebooks/{name}", content=picture))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    """Point links to a notebook, which work in a clone, at its page."""
    return _LINK_TO_NOTEBOOK.sub(r"](\1.md)", markdown)


def _blocks(path: Path, pictures: dict[str, bytes]) -> Iterator[str]:
    """The notebook as Markdown. Its ``pictures`` are collected by file name."""
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "markdown":
            yield source.replace("](../docs/", "](../").replace(".ipynb)", ".md)")
            continue
        yield f"```python\n{source}\n```"
        for output in cell.get("outputs", []):
            data = output.get("data") or {"text/plain": output.get("text", "")}
            if "image/png" in data:
                name = f"{path.stem}-{len(pictures) + 1}.png"
                pictures[name] = base64.b64decode("".join(data["image/png"]))
                yield f"![The picture that this code draws]({name})"
            else:
                yield f'<div class="output">{_as_html(data)}</div>'
    yield f"To run this yourself, open `notebooks/{path.name}` in a clone."


def _as_html(data: dict[str, Any]) -> str:
    if "text/html" not in data:
        return f"<pre>{html.escape(''.join(data['text/plain']))}</pre>"
    # The theme styles only those tables that have no class.
    return re.sub(r"<table[^>]*>", "<table>", _PANDAS_STYLE.sub("", "".join(data["text/html"])))
