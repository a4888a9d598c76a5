"""A service that needs a token, and has no network yet."""

from playwright.sync_api import expect

from tests.web.actions import drop, enter, press, refusals


def test_the_page_asks_for_the_token_and_never_shows_it(start_service, page, errors):
    secret = "a-token-for-this-test-only"
    page.goto(start_service(QPGRAPH_TOKEN=secret).url)
    enter(page, "#token", "wrong")
    expect(page.locator("#token-refused")).to_be_visible()
    enter(page, "#token", secret)
    expect(page.locator("#notice")).to_contain_text("No network yet")
    assert refusals(errors, "401") == 2
    drop(page, {"one.csv": "source,target,lead\na,b,1\n"})
    press(page, "Done")
    press(page, "Copy as curl")
    expect(page.locator("#snippet")).to_contain_text("Bearer $QPGRAPH_TOKEN")
    assert secret not in page.url + page.content()
