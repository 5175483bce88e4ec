"""report.html: one file that needs no network, with a map to zoom and hover on."""

import html
import json
from importlib import resources
from string import Template

from plotly.offline import get_plotlyjs

from hubsmooth.report import description, text
from hubsmooth.report.export.webpage.map_data import map_data
from hubsmooth.report.maps.scene import Scene, credit
from hubsmooth.report.network import Network
from hubsmooth.version import __version__


def html_bytes(network: Network, scene: Scene | None) -> bytes:
    """Without a scene, the page has no map."""
    heading, *parts = map(_element, description.parts(network))
    page = Template(_file("page.html")).substitute(
        title=html.escape(text.one_line(network.instance.name)),
        heading=heading,
        map=_map(network, scene) if scene else "",
        parts="\n".join(parts),
        version=__version__,
        scripts=_scripts(network, scene) if scene else "",
    )
    return page.encode(errors="replace")


def _map(network: Network, scene: Scene) -> str:
    return Template(_file("map.html")).substitute(credit=credit(network, scene))


def _scripts(network: Network, scene: Scene) -> str:
    data = json.dumps(map_data(network, scene), allow_nan=False, separators=(",", ":"))
    data = data.replace("<", "\\u003c")  # or a name could end the script
    scripts = "".join(f"\n<script>{one}</script>" for one in (get_plotlyjs(), _file("map.js")))
    return f'<script id="data" type="application/json">{data}</script>{scripts}'


def _file(name: str) -> str:
    return (resources.files(__name__) / name).read_text(encoding="utf-8")


def _element(part: str | description.TextTable) -> str:
    if isinstance(part, str):
        return f"<p>{html.escape(part)}</p>"

    def row(tag: str, cells: tuple[str, ...]) -> str:
        kinds = ("words" if heading in part.left else "number" for heading in part.columns)
        pairs = zip(kinds, map(html.escape, cells), strict=True)
        return f"<tr>{''.join(f'<{tag} class={kind}>{cell}</{tag}>' for kind, cell in pairs)}</tr>"

    rows = [row("td", cells) for cells in zip(*part.columns.values(), strict=True)]
    table = "\n".join([row("th", tuple(part.columns)), *rows])
    return f"<section><h2>{html.escape(part.title)}</h2><table>\n{table}\n</table></section>"
