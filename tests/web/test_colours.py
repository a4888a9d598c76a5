"""The routes' colours, as the browser simulates colour blindness."""

from io import BytesIO

from matplotlib.image import imread
from scipy.spatial.distance import pdist

from tests.web.actions import expect_figure, link

LEAST_DISTANCE = 0.15  # in RGB, where a channel runs from 0 to 1


def test_colour_blind_readers_can_tell_the_routes_apart(visit, page):
    page.set_viewport_size({"width": 900, "height": 900})
    visit([link(f"k{at}", "a", "b", 4**at, 2**at) for at in range(6)], source="a", target="b", size=0)
    expect_figure(page, "1")
    boxes = [badge.bounding_box() for badge in page.locator("#report .badge").all()]
    assert len(boxes) == 6
    session = page.context.new_cdp_session(page)
    for scheme in ("light", "dark"):
        page.emulate_media(color_scheme=scheme)
        for deficiency in ("protanopia", "deuteranopia", "tritanopia"):
            session.send("Emulation.setEmulatedVisionDeficiency", {"type": deficiency})
            pixels = imread(BytesIO(page.screenshot()))
            colours = [pixels[int(box["y"] + box["height"] / 2), int(box["x"] + 2), :3] for box in boxes]
            assert pdist(colours).min() > LEAST_DISTANCE, (scheme, deficiency)
