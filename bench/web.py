"""Frame times of the web page on Sydney and with many bookings, against drawing all anew for each frame."""

import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np

import qpgraph
from bench.bookings import ORIGIN, booked
from bench.common import duration, print_table, public_file, times
from tests.serving import Client, ServiceProcess
from tests.web.chromium import MISSING, find_chromium, launched

FRAMES = 120
BOOKINGS = 10_000

# Each action is done once per frame, through the events that the user's would cause.
FRAME_TIMES = """async ([action, frames]) => {
    const byId = (id) => document.getElementById(id);
    const surface = byId("surface");
    const slide = (slider) => (frame) => {
        slider.value = (slider.max * frame) / frames;
        slider.dispatchEvent(new Event("input"));
    };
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
        slide: slide(byId("slider")),
        moment: slide(byId("moment-slider")),
        bars: () => byId("fit-rows").click(),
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
    const layout = document.getElementById("layout").value;
    const geometry = page.geometryOf(page.state.graph, await page.placeNodes(page.state.graph, layout));
    const surface = document.getElementById("surface");
    const view = page.fitted(page.boxOf(geometry), surface.clientWidth, surface.clientHeight, 0);
    window.redraw = () => page.drawLinks(page.cleared(surface, view), geometry, view, { fineLink: "grey" });
}"""

# The first action of each is the one that the others are compared with.
ON_THE_MAP = {
    "redraw": "every link drawn anew",
    "nothing": "at rest",
    "pan": "panning",
    "zoom": "zooming",
    "slide": "dragging the size",
}
IN_THE_CALENDAR = {"bars": "every bar drawn anew", "nothing": "at rest", "moment": "dragging the moment"}


def frame_times(chromium: str, address: str, actions: dict[str, str]) -> dict[str, np.ndarray]:
    """The seconds between frames during each action, starting from the whole network."""
    with launched(chromium) as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(address)
        page.wait_for_selector("#map[data-state=drawn]", timeout=120_000)
        page.evaluate(PREPARE_REDRAW)
        seconds = {}
        for action, words in actions.items():
            page.click("#fit-network")
            page.wait_for_timeout(1500)
            seconds[words] = np.diff(page.evaluate(FRAME_TIMES, [action, FRAMES]))
        return seconds


def report(subject: str, seconds: dict[str, np.ndarray]) -> None:
    anew = next(iter(seconds.values())).mean()
    rows = [
        [words, *map(duration, np.percentile(gaps, [50, 95, 100])), times(anew / gaps.mean())]
        for words, gaps in seconds.items()
    ]
    header = ["Action", "Median frame", "95th percentile", "Longest", "Frame rate against drawing anew"]
    print_table(f"The page on {subject}, in headless Chromium with no GPU", header, rows)


def on_the_map(chromium: str, http: Client) -> None:
    names = {"file": "tntp/Sydney_net.tntp", "nodes": "tntp/Sydney_node.tntp"}
    files = {part: (name, public_file(name).read_bytes()) for part, name in names.items()}
    http.ask("PUT", "/v1/networks/Sydney", files=files)
    report("Sydney", frame_times(chromium, f"{http.url}/#network=Sydney", ON_THE_MAP))


def in_the_calendar(chromium: str, http: Client) -> None:
    net, _ = booked(qpgraph.read(public_file("wan/esnet.csv")), BOOKINGS)
    with tempfile.TemporaryDirectory() as folder:
        qpgraph.write(net, file := Path(folder, "esnet.json"))
        http.ask("PUT", "/v1/networks/esnet", data=file.read_bytes())
    assert http.ask("GET", "/v1/networks/esnet/bookings?limit=1")["total"] == BOOKINGS
    address = f"{http.url}/#network=esnet&view=calendar&not_before={ORIGIN:.0f}"
    seconds = frame_times(chromium, address, IN_THE_CALENDAR)
    report(f"ESnet with {BOOKINGS:,} bookings", seconds)


def main() -> None:
    chromium = find_chromium()
    if not chromium:
        raise SystemExit(MISSING)
    with closing(ServiceProcess()) as service:
        for measure in (on_the_map, in_the_calendar):
            measure(chromium, service.await_ready().http)


if __name__ == "__main__":
    main()
