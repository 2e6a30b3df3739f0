"""The Human Fertility Database."""

from shussho.sources.hfd.reader import read
from shussho.sources.source import Source

SOURCE = Source(read, priority=10)
