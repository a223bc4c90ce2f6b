"""The site's settings and hooks, on a small manual. `make site` builds the real one."""

import json

import pytest

pytest.importorskip("mkdocs", reason="needs the extra `docs`")

from click.testing import CliRunner
from mkdocs.__main__ import cli

FILES = {
    "README.md": "# Start\n\n[a](docs/page.md#wmpc-bt-run-a-b), [b](examples), [c](LICENSE)\n",
    "CONTRIBUTING.md": "# Contributing\n\n[a](README.md#start)\n",
    "docs/page.md": "# Page\n\n## `wmpc-bt run`: a, b\n\n[a](../examples/one.py) $q_0 < 1$\n",
    "docs/nodes.md": "# Nodes\n",
    "examples/one.py": "print(x[0](y))\n",
    "LICENSE": "Free.\n",
    "test/public_names.txt": "",
}


@pytest.fixture
def build(pytestconfig, tmp_path, monkeypatch):
    """Builds the manual with some text added to one file, and gives the exit status."""
    monkeypatch.setenv("NO_MKDOCS_2_WARNING", "1")
    settings = {
        "INHERIT": str(pytestconfig.rootpath / "mkdocs.yml"),
        "hooks": [str(pytestconfig.rootpath / "tools/docs_site.py")],
        "nav": ["README.md", "CONTRIBUTING.md", "docs/page.md", "docs/nodes.md", {"API": []}],
        "plugins": [],
        "theme": {"name": "mkdocs"},  # quicker than the real one
    }

    def call(file="README.md", text=""):
        files = FILES | {"mkdocs.yml": json.dumps(settings), file: f"{FILES.get(file, '')}\n{text}"}
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(content)
        return CliRunner().invoke(cli, ["build", "-f", str(tmp_path / "mkdocs.yml")]).exit_code

    return call


def test_sources_become_pages_and_tex_becomes_mathml(build, tmp_path):
    assert build() == 0
    page = (tmp_path / "build/site/docs/page.html").read_text("utf-8")
    assert 'href="../source/examples/one.py.html"' in page and "<msub>" in page
    assert "print" in (tmp_path / "build/site/source/examples/one.py.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("README.md", "[a](docs/gone.md)"),
        ("README.md", "[a](page.md)"),
        ("README.md", "[a](gone)"),
        ("CONTRIBUTING.md", "[a](docs/page.md#gone)"),
        ("docs/page.md", "[a](#gone)"),
        ("docs/page.md", "[a](../examples/gone.py)"),
        ("docs/page.md", "[a](/examples/one.py)"),
        ("docs/page.md", "![a](images/gone.png)"),
        ("docs/page.md", r"$\gone{x}$"),
        ("docs/unlisted.md", "# Not in the navigation"),
    ],
)
def test_a_mistake_fails_the_build(build, file, text):
    assert build(file, text) == 1
