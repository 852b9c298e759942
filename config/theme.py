"""The look of the pages: settings of the Unfold admin theme."""

from django.templatetags.static import static
from django.urls import reverse

UNFOLD = {
    "SITE_TITLE": "Tariff Desk",
    "SITE_HEADER": "Tariff Desk",
    "SITE_SYMBOL": "balance",
    "SITE_URL": None,
    "SITE_FAVICONS": [{"rel": "icon", "href": lambda request: static("desk/icon.svg")}],
    "SCRIPTS": [
        lambda request: static("desk/desk.js"),
        lambda request: static("desk/keyboard.js"),
        lambda request: static("desk/forms.js"),
    ],
    "STYLES": [lambda request: static("desk/desk.css"), lambda request: static("desk/records.css")],
    "ACCOUNT": {
        "navigation": [
            {"title": "Password and email", "link": lambda request: reverse("password")},
            {"title": "Two-step sign-in", "link": lambda request: reverse("second-step")},
        ]
    },
    "SIDEBAR": {"navigation": "config.navigation.sidebar"},
    "TABS": "config.admin_tabs.tabs",
    "COLORS": {
        "primary": {
            str(weight): f"oklch({lightness}% {chroma} 245)"
            for weight, lightness, chroma in [
                (50, 97, 0.014),
                (100, 94, 0.03),
                (200, 89, 0.055),
                (300, 82, 0.09),
                (400, 73, 0.13),
                (500, 64, 0.15),
                (600, 52, 0.14),
                (700, 46, 0.125),
                (800, 40, 0.105),
                (900, 35, 0.085),
                (950, 27, 0.06),
            ]
        }
    },
}
