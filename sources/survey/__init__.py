"""Users' own tables for the IPSS method: fertility surveys, marital histories and registration delays."""

from shussho.sources.source import Source
from shussho.sources.survey.reader import read

SOURCE = Source(read, priority=40)
