"""Redraw the manual's images, each from the example above it in docs/pictures.md."""

import doctest
import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import mdpandas

DOCS = Path(__file__).resolve().parent.parent / "docs"


def main() -> None:
    """Run the page's examples in order, and save the latest figure wherever it shows an image."""
    plt.switch_backend("agg")
    names = {"np": np, "pd": pd, "mdpandas": mdpandas}
    parts = re.split(r"!\[.*\]\((.+\.png)\)", (DOCS / "pictures.md").read_text(encoding="utf-8"))
    for text, image in zip(parts[:-1:2], parts[1::2], strict=True):
        for example in doctest.DocTestParser().get_examples(text):
            exec(example.source, names)
        plt.savefig(DOCS / image, dpi=110, metadata={"Software": None})
        plt.close("all")


if __name__ == "__main__":
    main()
