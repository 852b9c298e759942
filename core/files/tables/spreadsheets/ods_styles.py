"""The styles of an OpenDocument workbook: which sheets they hide, and how they show numbers."""

from core.files.tables.spreadsheets.formats import Format, telling_format

NUMBER_STYLES = {
    "number:number-style": "",
    "number:currency-style": "",
    "number:percentage-style": "%",
}
"""What each kind of style puts in a format's code by itself."""
OF_POSITIVE_NUMBERS = ("value()>", "value()<=1.797")
"""How such a condition starts. The second is LibreOffice's way to say "any number"."""
TEXTS = {"number:text": '"{}"', "number:currency-symbol": "[${}]"}
"""How a format's code writes the text of each of these elements."""


class Styles:
    """Follows the elements of styles, and writes each number style as the code of a format."""

    def __init__(self) -> None:
        self.hiding: set[str] = set()
        self._formats: dict[str, Format | None] = {}
        """Of number styles, and of the cell styles that use them. Each comes before its users."""
        self._name = self._code = self._text = ""
        self._is_mapped = False

    def format_of(self, style: str) -> Format | None:
        return self._formats.get(style)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._name, self._text = attributes.get("style:name", self._name), ""
        if attributes.get("table:display") == "false":
            self.hiding.add(self._name)
        elif tag in NUMBER_STYLES:
            self._code, self._is_mapped = NUMBER_STYLES[tag], False
        elif tag == "number:number":
            self._code += _figure(attributes)
        elif attributes.get("style:condition", "").startswith(OF_POSITIVE_NUMBERS):
            self._is_mapped = True  # Another style shows them.
            self._formats[self._name] = self.format_of(attributes["style:apply-style-name"])
        elif attributes.get("style:family") == "table-cell":
            parent = attributes.get("style:parent-style-name", "")
            self._formats[self._name] = self.format_of(
                attributes.get("style:data-style-name", parent)
            )

    def text(self, text: str) -> None:
        self._text += text

    def end(self, tag: str) -> None:
        if tag in TEXTS:
            self._code += TEXTS[tag].format(self._text.replace('"', ""))
        elif tag in NUMBER_STYLES and not self._is_mapped:
            self._formats[self._name] = telling_format(self._code)


def _figure(attributes: dict[str, str]) -> str:
    """Such as `0000`, `#,0.0`, or `0,` for a figure that is shown in thousands."""
    digits = "0" * min(int(attributes.get("number:min-integer-digits", 1)), 99) or "#"
    groups = "#," * (attributes.get("number:grouping") == "true")
    decimals = ".0" * (attributes.get("number:decimal-places", "0") != "0")
    scale = "," * (float(attributes.get("number:display-factor", 1)) != 1)
    return groups + digits + decimals + scale
