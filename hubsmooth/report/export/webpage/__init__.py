"""report.html: one file that needs no network, with a map to zoom and hover on."""

import html
import json
from importlib import resources
from string import Template

from plotly.offline import get_plotlyjs

from hubsmooth.report import description, text
from hubsmooth.report.export.webpage.map_data import map_data
from hubsmooth.report.maps.basemap import backdrop
from hubsmooth.report.maps.scene import Scene
from hubsmooth.report.network import Network
from hubsmooth.version import __version__


def html_bytes(network: Network, scene: Scene) -> bytes:
    files = resources.files(__name__)
    heading, *parts = map(_element, description.parts(network))
    data = json.dumps(map_data(network, scene), allow_nan=False, separators=(",", ":"))
    page = Template((files / "page.html").read_text(encoding="utf-8")).substitute(
        title=html.escape(text.one_line(network.instance.name)),
        heading=heading,
        parts="\n".join(parts),
        credit=backdrop.caption(scene.chart),
        version=__version__,
        data=data.replace("<", "\\u003c"),  # or a name could end the script
        plotly=get_plotlyjs(),
        script=(files / "map.js").read_text(encoding="utf-8"),
    )
    return page.encode(errors="replace")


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
