"""The commented cases that come with the package."""

from pathlib import Path


def examples() -> dict[str, Path]:
    """The path of each example, sorted by name."""
    package = Path(__file__).parent.parent
    # A wheel holds them inside the package; a checkout, beside it.
    folder = package / "cases" if (package / "cases").is_dir() else package.parent / "cases"
    return dict(sorted((path.stem, path) for path in folder.rglob("*.toml")))


def family_examples() -> dict[str, Path]:
    """The examples that are families of their own: custom sections that `design` can search."""
    return {name: path for name, path in examples().items() if path.parent.name == "families"}
