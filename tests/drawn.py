"""Reading a figure back: what it plots, what it says, and whether its text can be read."""

from itertools import combinations

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text


def drawn(draw, result):
    """The axes that `draw` returns, on a figure that has been laid out."""
    figure = Figure()
    canvas = FigureCanvasAgg(figure)
    ax = draw(result, figure)
    canvas.draw()
    return ax


def plain(text):
    return " ".join(text.split())


def caption(figure):
    return plain(figure.get_supxlabel().replace("-\n", "-"))


def names(axis):
    return [plain(label.get_text()) for label in axis.get_ticklabels()]


def keys(figure):
    """For each key, its names with their markers."""
    legends = [ax.get_legend() for ax in figure.axes if ax.get_legend()]
    return [
        {
            plain(text.get_text()): mark.get_marker()
            for text, mark in zip(key.texts, key.legend_handles, strict=True)
        }
        for key in legends
    ]


def marked(holder, gid):
    return holder.findobj(lambda artist: artist.get_gid() == gid)


def points(holder, gid):
    return np.vstack([line.get_xydata() for line in marked(holder, gid)])


def bars(holder):
    """The two ends of every interval: bars x ends x (across, up)."""
    return np.array([bar for group in marked(holder, "intervals") for bar in group.get_segments()])


def assert_legible(figure):
    """The figure fits a column of a page, and each text is large enough, inside it, and uncovered."""
    figure.canvas.draw()
    width, height = figure.get_size_inches()
    assert width <= 3.5 and height <= 9.7
    texts = list(figure.texts)
    for ax in figure.axes:
        texts += [child for child in ax.get_children() if isinstance(child, Text)]
        if ax.get_legend():
            texts += ax.get_legend().texts
        if ax.axison:
            assert ax.bbox.width > 0.8 * figure.dpi and ax.bbox.height > 0.25 * figure.dpi
            for axis in (ax.xaxis, ax.yaxis):
                low, high = sorted(axis.get_view_interval())
                texts += [
                    tick.label1
                    for tick in axis.get_major_ticks(len(axis.get_majorticklocs()))
                    if low <= tick.get_loc() <= high
                ]
                texts.append(axis.label)
    texts = [text for text in texts if text.get_visible() and text.get_text()]
    boxes = [(text.get_text(), text.get_window_extent().padded(-1.5)) for text in texts]
    assert min(text.get_fontsize() for text in texts) >= 7
    for text, box in boxes:
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max), text
    for (first, one), (second, other) in combinations(boxes, 2):
        assert not one.overlaps(other), (first, second)
