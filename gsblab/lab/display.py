"""Showing widgets so that a reader with no kernel still sees a picture."""

from collections.abc import Iterable
from io import BytesIO
from pathlib import Path
from textwrap import wrap

import ipywidgets as widgets
import matplotlib as mpl
from PIL import Image, ImageDraw, ImageFont, ImageOps

from gsblab.estimation.summary import as_inert_html
from gsblab.lab.course import WIDGET_VIEW
from gsblab.plotting.style import RED, publish


def picture(alt: str) -> widgets.Image:
    """Return an empty picture. Swapping its bytes redraws it without a flicker."""
    return widgets.Image(format="png", tooltip=alt, layout={"width": "900px", "max_width": "100%"})


def as_alerts(messages: Iterable[str]) -> str:
    """Return HTML that shows each message as plain text."""
    style = f"border-left:4px solid {RED};padding:2px 8px;line-height:1.4;max-width:860px"
    return "".join(f'<p role="alert" style="{style}">{as_inert_html(m)}</p>' for m in messages)


def in_words(error: Exception) -> str:
    """Describe an error. A ValueError is already written for the user."""
    return str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"


def show(box: widgets.Widget, png: bytes, text: str, settings: str) -> None:
    """Display a widget, a picture for front ends without a kernel, and a text for nbval."""
    lines = wrap(f"Run this cell to change: {settings}", 135)
    saved = ImageOps.expand(Image.open(BytesIO(png)), (0, 8 + 16 * len(lines), 0, 0), "#EEEEEE")
    font = ImageFont.truetype(str(Path(mpl.get_data_path(), "fonts/ttf/DejaVuSans.ttf")), 12)
    ImageDraw.Draw(saved).text((8, 5), "\n".join(lines), "#444444", font)
    saved.save(buffer := BytesIO(), "png")
    view = {"version_major": 2, "version_minor": 0, "model_id": box.model_id}
    publish(buffer.getvalue(), text, {WIDGET_VIEW: view})
