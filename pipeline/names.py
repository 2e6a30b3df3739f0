"""The names of the populations that the publishers' codes stand for."""

from collections.abc import Sequence

from shussho.models.errors import UsageError
from shussho.pipeline.settings import suggestion
from shussho.sources.estat.areas import PREFECTURES
from shussho.sources.hfd.countries import COUNTRIES
from shussho.sql.warehouse import Connection


def population_names() -> dict[str, dict[str, str]]:
    """By language, then by code."""
    return {
        "en": {**COUNTRIES, **{code: english for code, (_, english) in PREFECTURES.items()}},
        "ja": {"JPN": "日本", **{code: japanese for code, (japanese, _) in PREFECTURES.items()}},
    }


def find_populations(connection: Connection, wanted: Sequence[str]) -> list[str]:
    """The codes of the warehouse that a user means, by code or name in any case. None means all."""
    query = "SELECT population FROM lineage.populations ORDER BY population"
    known = [code for (code,) in connection.execute(query).fetchall()]
    spelt = {
        names[code].casefold(): code
        for names in population_names().values()
        for code in known
        if code in names
    }
    spelt |= {code.casefold(): code for code in known} | {code: code for code in known}
    found = []
    for text in wanted or known:
        if not (code := spelt.get(text) or spelt.get(text.casefold())):
            raise UsageError(f"There is no data for the population {text}.{suggestion(text, known)}")
        found.append(code)
    return list(dict.fromkeys(found))
