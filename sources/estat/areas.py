"""Japan and its prefectures, by name and by JIS X 0401 code."""

import re
import unicodedata

from shussho.sources.tabular import fold

NATION = "JPN"
_NAMES = """
北海道 Hokkaido, 青森県 Aomori, 岩手県 Iwate, 宮城県 Miyagi, 秋田県 Akita, 山形県 Yamagata,
福島県 Fukushima, 茨城県 Ibaraki, 栃木県 Tochigi, 群馬県 Gunma, 埼玉県 Saitama, 千葉県 Chiba,
東京都 Tokyo, 神奈川県 Kanagawa, 新潟県 Niigata, 富山県 Toyama, 石川県 Ishikawa, 福井県 Fukui,
山梨県 Yamanashi, 長野県 Nagano, 岐阜県 Gifu, 静岡県 Shizuoka, 愛知県 Aichi, 三重県 Mie,
滋賀県 Shiga, 京都府 Kyoto, 大阪府 Osaka, 兵庫県 Hyogo, 奈良県 Nara, 和歌山県 Wakayama,
鳥取県 Tottori, 島根県 Shimane, 岡山県 Okayama, 広島県 Hiroshima, 山口県 Yamaguchi, 徳島県 Tokushima,
香川県 Kagawa, 愛媛県 Ehime, 高知県 Kochi, 福岡県 Fukuoka, 佐賀県 Saga, 長崎県 Nagasaki,
熊本県 Kumamoto, 大分県 Oita, 宮崎県 Miyazaki, 鹿児島県 Kagoshima, 沖縄県 Okinawa
"""
PREFECTURES = {f"JP-{n:02d}": tuple(names.split()) for n, names in enumerate(_NAMES.split(","), 1)}
"""ISO 3166-2 code to the Japanese and English names."""

_BY_NAME = {
    fold(name): code
    for code, (japanese, english) in PREFECTURES.items()
    for name in (code, japanese, re.sub("[都府県]$", "", japanese), english)
}
_BY_NAME |= dict.fromkeys(("全国", "全国計", "全国総数", "japan", "alljapan", "wholejapan", "jpn"), NATION)
_BY_NAME["gumma"] = "JP-10"


def parse_area(label: str) -> str | None:
    """The population of ``山梨県``, ``19 山梨``, ``Yamanashi-ken`` or ``全国``."""
    name = re.sub("[\u0302\u0304]", "", unicodedata.normalize("NFD", label))  # Tōkyō
    name = re.sub(r"^\d+[.:]?|(?:-(?:ken|to|fu)|prefecture)$", "", fold(name))
    return _BY_NAME.get(name)


def parse_area_code(label: str) -> str | None:
    """The population of ``19000`` or ``19``; Excel drops the leading zeros."""
    if not re.fullmatch(r"\d{1,2}(?:000)?|0+", code := fold(label)):
        return None
    number = int(code) // 1000 if len(code) > 2 else int(code)
    return NATION if number == 0 else f"JP-{number:02d}" if number <= len(PREFECTURES) else None


def named_in(text: str) -> set[str]:
    """The prefectures that a title names."""
    return {code for code, (japanese, _) in PREFECTURES.items() if japanese in text}
