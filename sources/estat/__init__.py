"""Japan's official statistics, from e-Stat's API and from the files that its site gives."""

from shussho.sources.estat.reader import read
from shussho.sources.source import Source

SOURCE = Source(read, priority=60)
