"""Putting a page together: one file, which loads nothing else."""

import base64
import hashlib
import html
import json
from importlib.resources import files
from typing import Any

_SHARED = ["dom", "algebra", "meshes", "renderer", "arm", "camera", "stage", "overlay", "cell"]
_KINDS = {  # the body, and its own scripts
    "live": ("view", ["tree_panel", "panel", "controls", "live"]),
    "replay": ("view", ["tree_panel", "panel", "player", "replay"]),
    "report": ("report", ["player", "charts", "report"]),
}


def page(kind: str, title: str, data: dict[str, Any] | None = None) -> str:
    """Build a self-contained HTML page.

    Args:
        kind: "live", "replay" or "report".
        title: The browser's title for it.
        data: What its scripts read as DATA.
    """
    body, scripts = _KINDS[kind]
    script = '"use strict";\n' + "\n".join(_part(f"{name}.js") for name in _SHARED + scripts)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = (
        f"default-src 'none'; script-src 'sha256-{digest}'; style-src 'unsafe-inline'; "
        "img-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'"
    )
    # With no "<", no name can end the element that holds the data.
    payload = to_json(data or {}).decode().replace("<", "\\u003c")
    name = html.escape(title).encode("ascii", "xmlcharrefreplace").decode()
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<link rel="icon" href="data:,"><title>{name}</title>\n'
        f"<style>{_part('shared.css')}{_part(f'{body}.css')}</style></head>\n"
        f"<body>{_part(f'{body}.html')}\n"
        f'<script type="application/json" id="data">{payload}</script>\n'
        f"<script>{script}</script></body></html>\n"
    )


def to_json(value: Any) -> bytes:
    """Encode a value as compact JSON in ASCII.

    Args:
        value: Plain data.
    """
    return json.dumps(value, separators=(",", ":")).encode()


def _part(name: str) -> str:
    return (files("wmpc_bt.view") / "web" / name).read_text(encoding="utf-8")
