"""Official inputs to projected births: IPSS's population, and the UN's migration and sex ratio."""

from shussho.sources.source import Document, Reading, Source


def _read(document: Document) -> Reading | None:
    from shussho.sources.official_population.ipss import read_single_ages, read_table_1_9
    from shussho.sources.official_population.wpp import read_migration, read_sex_ratio
    from shussho.sources.tabular import read_sheets

    sheets = read_sheets(document.data)
    for reader in (read_single_ages, read_migration, read_sex_ratio):
        for sheet in sheets:
            if reading := reader(sheet):
                return reading
    return read_table_1_9(sheets)


SOURCE = Source(_read, priority=30)
