"""MkDocs hooks that give the site the layout of the repository.

A link then means the same on the site as on GitHub, and MkDocs' own check finds one that is broken.
Source files that a page links to become pages too. Maths becomes MathML, which needs no script.
"""

import html
import json
import posixpath
import re
from collections import defaultdict
from pathlib import Path

from math_core import LatexError, LatexToMathML
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files, InclusionLevel

LINK = re.compile(r"\]\(([^)#\s]+)")
MATHS = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
# Public too, but the list is made without ROS.
NEEDS_ROS = [f"wmpc_bt.ros.CellConnection{name}" for name in ("", ".close", ".problems", ".wait")]


class SourcePage(File):
    """A page that stands for a file or a folder of the repository."""

    def is_documentation_page(self):
        """It is one, whatever its suffix."""
        return True


def _root(config):
    return Path(config.config_file_path).parent


def _public_names(config):
    """For each module, its classes, functions and constants, each with its listed members."""
    text = (_root(config) / "test/public_names.txt").read_text(encoding="utf-8")
    members, modules = {}, defaultdict(dict)
    for path in re.findall(r"^(wmpc_[\w.]+)(?:\(|$)", text, re.MULTILINE) + NEEDS_ROS:
        owner, _, name = path.rpartition(".")
        if owner in members:
            members[owner].append(name)
        else:
            modules[owner][name] = members[path] = []
    return dict(sorted(modules.items()))


def _api_page(config, module, names):
    manual = _root(config) / "docs/nodes.md"
    nodes = re.findall(r"^#+ `?(\w+)`?$", manual.read_text("utf-8"), re.MULTILINE)
    parts = [f"# `{module}`"]
    for name, members in names.items():
        options = {"members": members, "inherited_members": bool(members)}
        parts.append(f"::: {module}.{name}\n    options: {json.dumps(options)}")
        if name in nodes:
            parts.append(f"[Its ports](../docs/nodes.md#{name.lower()})")
    return File.generated(config, f"api/{module}.md", content="\n\n".join(parts))


def on_config(config):
    """List the pages of the API reference in the navigation."""
    (section,) = (entry for entry in config.nav if "API" in entry)
    section["API"] = [{module: f"api/{module}.md"} for module in _public_names(config)]


def _source_page(config, uri):
    path = _root(config) / uri
    if path.is_dir():
        names = sorted(child.name for child in path.iterdir() if child.name[0] not in "._")
        body = "".join(f"- [`{name}`]({path.name}/{name})\n" for name in names)
    else:
        text = path.read_text(encoding="utf-8", errors="replace")
        body = f"``````{path.suffix[1:]}\n{text}\n``````\n"
    content = f"---\ntitle: {uri}\nsearch: {{exclude: true}}\n---\n# `{uri}`\n\n{body}"
    page = SourcePage.generated(config, uri, content=content, inclusion=InclusionLevel.NOT_IN_NAV)
    page.dest_uri = f"source/{uri.lstrip('.')}.html"
    return page


def on_files(files, config):
    """Put the manual under docs/, and add the top pages, the API and the linked sources."""
    root, ours = _root(config), [file for file in files if file.src_dir == config.docs_dir]
    site = Files(file for file in files if file not in ours)

    for uri in [*(f"docs/{file.src_uri}" for file in ours), *(p.name for p in root.glob("*.md"))]:
        site.append(File(uri, str(root), config.site_dir, config.use_directory_urls))
    for module, names in _public_names(config).items():
        site.append(_api_page(config, module, names))
    unread = list(site.documentation_pages())
    for page in unread:
        if isinstance(page, SourcePage) and (root / page.src_uri).is_file():
            continue
        for link in LINK.findall(page.content_string):
            uri = posixpath.normpath(posixpath.join(posixpath.dirname(page.src_uri), link))
            inside = not uri.startswith(("../", "/")) and (root / uri).exists()
            if inside and not site.get_file_from_path(uri):
                unread.append(_source_page(config, uri))
                site.append(unread[-1])
    return site


def on_page_content(content, page, **_):
    """Turn the TeX that the extension arithmatex has marked into MathML."""

    def convert(match):
        tag, tex = match[1], html.unescape(match[2])
        try:
            maths = LatexToMathML().convert_with_local_state(tex, displaystyle=tag == "div")
        except LatexError as error:
            raise PluginError(f"{page.file.src_uri}: {error}") from error
        return f'<{tag} class="arithmatex">{maths}</{tag}>'

    return MATHS.sub(convert, content)
