import io
import re
from base64 import b64decode

import numpy as np
from matplotlib.image import imread

from mogwo.drawing.front import front_drawing, front_points
from mogwo.drawing.notebook import notebook_html
from mogwo.drawing.proven import Bound


def picture(bounds, axes):
    points = front_points("$\\nosuch$ <b>", np.eye(2), np.full(2, True), 0, 0)
    page = notebook_html("a <b> c", [front_drawing([points], ["x ($)", "y ($)"], axes, bounds)])
    assert page.startswith("<pre>a &lt;b&gt; c</pre><img ")
    assert "<script" not in page
    assert len(page) < 100_000
    return imread(io.BytesIO(b64decode(re.search(r'base64,(.*?)"', page)[1])))


def test_a_notebook_gets_the_text_and_a_picture_with_the_proven_region():
    bounds = [
        Bound(np.array(w), np.full(2, np.inf), level) for w, level in (([1, 1], 0.9), ([1, 0], -1))
    ]
    for axes in ([0, 1], [0]):
        white = [(picture(own, axes) == 1).all(axis=2).mean() for own in ([], bounds)]
        assert white[0] > white[1] + 0.02
