"""Official projections of the TFR and births, by IPSS and the UN, and Japan's official figures."""

from shussho.sources.source import Document, Reading, Source


def _read(document: Document) -> Reading | None:
    from shussho.sources.official import japan, wpp
    from shussho.sources.tabular import read_sheets

    for sheet in read_sheets(document.data):
        for reader in (*japan.READERS, *wpp.READERS):
            if reading := reader(sheet):
                return reading
    return None


SOURCE = Source(_read, priority=30)
