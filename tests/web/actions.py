"""What a user does on the page."""

from playwright.sync_api import expect


def link(id, source, target, lead=1, capacity=1, **fields):
    return {"id": id, "source": source, "target": target, "lead": lead, "capacity": capacity, **fields}


def enter(page, field, text):
    page.locator(field).fill(text)
    page.locator(field).press("Enter")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def choose_mode(page, name):
    page.get_by_role("radio", name=name).check()


def expect_figure(page, text):
    expect(page.locator("#figure")).to_have_text(text)


def drop(page, files):
    """Drops files, given as name and text, on the page."""
    transfer = page.evaluate_handle(
        """(files) => {
            const transfer = new DataTransfer();
            for (const [name, text] of Object.entries(files)) transfer.items.add(new File([text], name));
            return transfer;
        }""",
        files,
    )
    page.dispatch_event("#map", "drop", {"dataTransfer": transfer})


def middle_of(page, selector):
    box = page.locator(selector).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def copied(page, language):
    press(page, f"Copy as {language}")
    expect(page.locator("#snippet-title")).to_have_text(f"Copied as {language}")
    press(page, "Done")
    return page.evaluate("navigator.clipboard.readText()")


def refusals(errors, cause):
    """Takes the browser's notes of requests that failed so out of `errors`, and counts them."""
    count = len(errors)
    errors[:] = [error for error in errors if not ("Failed to load resource" in error and cause in error)]
    return count - len(errors)


def run_module(page, path, function, argument=None):
    """Calls a JavaScript `function` with one of the page's modules and an argument."""
    script = f"async (argument) => ({function})(await import('/static/scripts/{path}'), argument)"
    return page.evaluate(script, argument)


def inked(page, colour):
    """Whether the map, once drawn, has a patch of the colour that the style sheet names so."""
    script = """async (canvases, name) => {
        for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
        const probe = new OffscreenCanvas(1, 1).getContext("2d");
        probe.fillStyle = getComputedStyle(document.body).getPropertyValue(`--${name}`);
        probe.fillRect(0, 0, 1, 1);
        const pixelsOf = (context) => {
            const { width, height } = context.canvas;
            return new Uint32Array(context.getImageData(0, 0, width, height).data.buffer);
        };
        const [wanted] = pixelsOf(probe);
        const layers = canvases.map((canvas) => pixelsOf(canvas.getContext("2d")));
        return layers.some((pixels) => pixels.filter((pixel) => pixel === wanted).length > 50);
    }"""
    return page.locator("#map canvas").evaluate_all(script, colour)
