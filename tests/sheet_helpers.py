"""Zips and spreadsheets written part by part."""

import io
import zipfile

_OASIS = "urn:oasis:names:tc:opendocument:xmlns"
_PREFIXES = {
    "<t:": "<table:",
    "</t:": "</table:",
    " t:": " table:",
    " o:": " office:",
    "x:p": "text:p",
}


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def ods(rows):
    """One sheet. In the XML of its rows, t is table, o office, x text and c LibreOffice's own."""
    for short, full in _PREFIXES.items():
        rows = rows.replace(short, full)
    spaces = " ".join(f'xmlns:{x}="{_OASIS}:{x}:1.0"' for x in ("office", "table", "text", "c"))
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="one">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )
