"""Downloads from the publishers that ``shussho.toml`` configures."""

import dagster as dg

from shussho.assets.common import bullet_list
from shussho.pipeline.refresh import Refresh


@dg.asset(key=["sources", "downloads"], group_name="sources")
def downloads(refresh: dg.ResourceParam[Refresh]) -> dg.MaterializeResult[None]:
    """The files that changed at each configured publisher. One being down does not stop the others."""
    refresh.pull()
    outcomes = [f"{pull.source}: {pull.message}" for pull in refresh.arrivals.pulls]
    return dg.MaterializeResult(metadata={"publishers": bullet_list(outcomes)})


ASSETS = [downloads]
