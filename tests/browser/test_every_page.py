"""Every kind of page passes axe-core, can be worked by keyboard, and fits its screen."""

from tests.browser.every_page import PHONE, walk


def test_the_staffs_pages_on_a_laptop(sample_desk, sign_in):
    seen, faults = set(), {}
    for username in ("admin", "monitor"):
        faults |= walk(sign_in(sample_desk, username), seen)
    assert faults == {}
    assert {"/defaults/<int:pk>/", "KindAdmin add", "/monitor/cases/"} <= seen


def test_the_portal_on_a_phone(sample_desk, sign_in):
    page, seen = sign_in(sample_desk, "participant"), set()
    page.set_viewport_size(PHONE)
    assert walk(page, seen) == {}
    assert "/portal/bids/new/" in seen
