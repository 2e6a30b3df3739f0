"""Made-up tables in each of e-Stat's forms."""

import csv
import io
import json

from shussho.sources.cells import NONE
from shussho.sources.estat import read
from shussho.sources.source import Document

AGES = ["14歳以下", *(f"{age}～{age + 4}歳" for age in range(15, 50, 5)), "50歳以上"]
BIRTHS = [30, 7_000, 66_000, 217_000, 303_000, 196_000, 47_000, 1_600, 50]
VITAL_LEGEND = {"-": "計数のない場合", "…": "計数不明の場合", "・": "統計項目のありえない場合"}


def text(rows, encoding="cp932"):
    buffer = io.StringIO()
    csv.writer(buffer).writerows(rows)
    return buffer.getvalue().encode(encoding)


def _preamble(title, legend):
    return [
        ["統計名：", "人口動態調査 人口動態統計 確定数"],
        ["表番号：", "4-1"],
        ["表題：", title],
        [],
        *legend.items(),
        [],
    ]


def long(title, names, records, legend=VITAL_LEGEND):
    """``records`` are the labels of each of ``names`` and then the value."""
    header = [cell for i, name in enumerate(names) for cell in (f"cat{i:02d}_code", name)] + ["value"]
    rows = [[cell for label in labels for cell in ("00100", label)] + [value] for *labels, value in records]
    return text([*_preamble(title, legend), header, *rows])


def wide(title, names, records, legend=VITAL_LEGEND):
    """The last of ``names`` runs across."""
    across = list(dict.fromkeys(record[-2] for record in records))
    rows = {}
    for *stub, label, value in records:
        rows.setdefault(tuple(stub), {})[label] = f"{value:,}" if isinstance(value, int) else value
    stub = [cell for name in names[:-1] for cell in (f"{name} コード", name)]
    return text(
        [
            *_preamble(title, legend),
            [""] * len(stub) + [f"/{names[-1]} コード", *(f"{i:05d}" for i in range(len(across)))],
            [*stub, f"/{names[-1]}", *across],
            *(
                [
                    *(cell for label in labels for cell in ("100", label)),
                    "",
                    *(row.get(a, "***") for a in across),
                ]
                for labels, row in rows.items()
            ),
        ]
    )


def api(title, names, records, legend=VITAL_LEGEND, missing=0):
    def listed(items):
        return items[0] if len(items) == 1 else items

    codes = [
        {label: f"{n:05d}" for n, label in enumerate(dict.fromkeys(side))}
        for side in zip(*records, strict=True)
    ]
    classes = [
        {
            "@id": f"cat{i}",
            "@name": name,
            "CLASS": listed([{"@code": c, "@name": x} for x, c in codes[i].items()]),
        }
        for i, name in enumerate(names)
    ]
    values = [
        {f"@cat{i}": codes[i][label] for i, label in enumerate(labels)} | {"$": str(value)}
        for *labels, value in records
    ]
    content = {
        "RESULT_INF": {"TOTAL_NUMBER": len(values) + missing},
        "TABLE_INF": {"@id": "0003400000", "TITLE": {"@no": "1", "$": title}, "UPDATED_DATE": "2025-09-16"},
        "CLASS_INF": {"CLASS_OBJ": listed(classes)},
        "DATA_INF": {
            "NOTE": listed([{"@char": c, "$": m} for c, m in legend.items()]),
            "VALUE": listed(values),
        },
    }
    reply = {"GET_STATS_DATA": {"RESULT": {"STATUS": 0}, "STATISTICAL_DATA": content}}
    return json.dumps(reply, ensure_ascii=False).encode()


def reading(data, **options):
    return read(Document("table", data, options))


def pick(cells, by="age", **where):
    """The values by one column, of the cells that match; by default, yearly births of both sexes."""
    usual = {"measure": "count", "series": "births", "birth_order": "all", "sex": "all", "month": NONE}
    if where.get("measure") in ("population", "marital_status", "projected_population"):
        usual = {}
    for column, value in (usual | where).items():
        if column != by:
            cells = cells[cells[column] == value]
    assert cells[by].is_unique
    return dict(zip(cells[by], cells["value"], strict=True))
