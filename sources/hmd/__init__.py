"""The Human Mortality Database and the Japanese Mortality Database, which share their layouts."""

from shussho.sources.hmd.reader import read
from shussho.sources.source import Source

SOURCE = Source(read, priority=5)
