"""Frame times of the web page on Sydney, against drawing every link anew for each frame."""

from contextlib import closing

import numpy as np

from bench.common import duration, print_table, public_file, times
from tests.serving import ServiceProcess
from tests.web.chromium import MISSING, find_chromium, launched

FRAMES = 120

# Each action is done once per frame, through the events that the user's would cause.
FRAME_TIMES = """async ([action, frames]) => {
    const [surface, slider] = ["surface", "slider"].map((id) => document.getElementById(id));
    const { left, top, width, height } = surface.getBoundingClientRect();
    const middle = { clientX: left + width / 2, clientY: top + height / 2 };
    const keys = ["ArrowLeft", "ArrowUp", "ArrowRight", "ArrowDown"];
    const actions = {
        nothing: () => {},
        pan: (frame) => surface.dispatchEvent(new KeyboardEvent("keydown", { key: keys[(frame >> 2) % 4] })),
        zoom: (frame) => {
            const deltaY = frame % 60 < 30 ? -60 : 60;
            surface.dispatchEvent(new WheelEvent("wheel", { ...middle, deltaY }));
        },
        slide: (frame) => {
            slider.value = (slider.max * frame) / frames;
            slider.dispatchEvent(new Event("input"));
        },
        redraw: window.redraw,
    };
    const stamps = [];
    for (let frame = 0; frame <= frames; frame++) {
        actions[action](frame);
        await new Promise(requestAnimationFrame);
        stamps.push(performance.now() / 1000);
    }
    return stamps;
}"""

PREPARE_REDRAW = """async () => {
    const files = ["state", "map/backdrop", "map/camera", "map/geometry", "map/links", "map/placing"];
    const modules = await Promise.all(files.map((file) => import(`/static/scripts/${file}.js`)));
    const page = Object.assign({}, ...modules);
    const geometry = page.geometryOf(page.state.graph, await page.placeNodes(page.state.graph, "geographic"));
    const surface = document.getElementById("surface");
    const view = page.fitted(page.boxOf(geometry), surface.clientWidth, surface.clientHeight, 0);
    window.redraw = () => page.drawLinks(page.cleared(surface, view), geometry, view, { fineLink: "grey" });
}"""

ACTIONS = {
    "redraw": "every link drawn anew",
    "nothing": "at rest",
    "pan": "panning",
    "zoom": "zooming",
    "slide": "dragging the size",
}


def frame_times(chromium: str, url: str) -> dict[str, np.ndarray]:
    """The seconds between frames during each action, starting from the whole network."""
    with launched(chromium) as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(f"{url}/#network=Sydney")
        page.wait_for_selector("#map[data-state=drawn]", timeout=120_000)
        page.evaluate(PREPARE_REDRAW)
        seconds = {}
        for action in ACTIONS:
            page.click("#fit-network")
            page.wait_for_timeout(1500)
            seconds[action] = np.diff(page.evaluate(FRAME_TIMES, [action, FRAMES]))
        return seconds


def report(seconds: dict[str, np.ndarray]) -> None:
    rows = [
        [
            ACTIONS[action],
            *map(duration, np.percentile(gaps, [50, 95, 100])),
            times(seconds["redraw"].mean() / gaps.mean()),
        ]
        for action, gaps in seconds.items()
    ]
    header = ["Action", "Median frame", "95th percentile", "Longest", "Frame rate against drawing anew"]
    print_table("The page on Sydney, in headless Chromium with no GPU", header, rows)


def main() -> None:
    chromium = find_chromium()
    if not chromium:
        raise SystemExit(MISSING)
    names = {"file": "tntp/Sydney_net.tntp", "nodes": "tntp/Sydney_node.tntp"}
    files = {part: (name, public_file(name).read_bytes()) for part, name in names.items()}
    with closing(ServiceProcess()) as service:
        service.await_ready().http.put("/v1/networks/Sydney", files=files).raise_for_status()
        report(frame_times(chromium, service.url))


if __name__ == "__main__":
    main()
