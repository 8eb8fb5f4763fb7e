"""A light copy of matplotlib's font, DejaVu Sans.

A PDF embeds the letters that it uses. Cutting them out of the whole font takes as long as drawing the figure, so they
are cut from a copy with the usual signs alone. Any other letter still comes from the whole font.
"""

from contextlib import suppress
from functools import cache
from pathlib import Path

import matplotlib as mpl
from matplotlib.font_manager import FontEntry, fontManager

from charshrink.files import atomic
from charshrink.fingerprint import cache_home

WHOLE, LIGHT = "DejaVu Sans", "DejaVu Sans Excerpt"
FILES = {
    "DejaVuSans.ttf": ("normal", 400),
    "DejaVuSans-Bold.ttf": ("normal", 700),
    "DejaVuSans-Oblique.ttf": ("oblique", 400),
}
# Latin, Greek, punctuation, arrows and the commonest mathematical signs.
SIGNS = [*range(0x20, 0x180), *range(0x391, 0x3CA), *range(0x2010, 0x2027), *range(0x2190, 0x2194), *map(ord, "−≤≥≈∞")]


@cache
def families() -> list[str]:
    """The setting `font.family`. Where no copy can be written, it is the whole font."""
    with suppress(OSError):
        entries = [
            FontEntry(fname=str(_light_copy(file)), name=LIGHT, style=style, weight=weight, size="scalable")
            for file, (style, weight) in FILES.items()
        ]
        fontManager.ttflist.extend(entries)
        return [LIGHT, WHOLE]
    return [WHOLE]


def _light_copy(name: str) -> Path:
    path = cache_home() / f"charshrink/fonts/{mpl.__version__}/{name}"
    if not path.exists():
        from fontTools import subset  # matplotlib needs it too

        options = subset.Options(legacy_kern=True, notdef_outline=True, glyph_names=True, name_IDs=["*"])
        options.drop_tables += ["GSUB", "GPOS", "GDEF", "MATH", "FFTM"]
        with subset.load_font(Path(mpl.get_data_path(), "fonts/ttf", name), options) as font, atomic(path) as partial:
            subsetter = subset.Subsetter(options)
            subsetter.populate(unicodes=SIGNS)
            subsetter.subset(font)
            font.save(partial)
    return path
