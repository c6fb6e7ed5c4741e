"""What is known of a contrast before it is tested: for `covgenes check`, the provenance and the report."""

from collections.abc import Sequence
from typing import Any

from anndata import AnnData

from covgenes._prepare.contrast import group_sizes
from covgenes._prepare.counts import THINNED
from covgenes._prepare.gaps import filling_notes
from covgenes._screen import specific
from covgenes._screen.design_notes import design_notes
from covgenes._screen.discovery import seconds_to_discover
from covgenes._screen.forecast import expected_seconds
from covgenes._screen.splitting import Split
from covgenes.collection import Collection


def take_notes(
    prepared: AnnData, collections: Sequence[Collection], plan: Split, warnings: dict[str, str]
) -> dict[str, Any]:
    releases = {collection.name: collection.release for collection in collections}
    task, numbers = plan.task, {name: number for number, name in enumerate(plan.matched)}
    finding = seconds_to_discover(*prepared.shape) * any(each.is_to_be_found for each in collections)
    return {
        "name": prepared.uns["contrast"],
        "groups": list(prepared.uns["groups"]),
        "group_sizes": group_sizes(prepared),
        "design": design_notes(prepared, plan.task.observations),
        "specific_obstacle": specific.obstacle(plan.task),
        "covariates": list(prepared.uns["covariates"]),
        "n_blocks": prepared.obs["block"].nunique(),
        "features": prepared.uns["features"]["status"].value_counts().to_dict(),
        **filling_notes(prepared),
        "size_factors": prepared.uns["size_factors"],
        "n_thinned": int(prepared.uns["features"]["low_counts"].eq(THINNED).sum()),
        "collections": {
            name: {
                "release": releases.get(name),
                "members_matched": plan.matched[name],
                "matched_by": plan.ways[name],
                "sets": statuses.value_counts().to_dict(),
                "methods": [method.name for method in task.methods if task.takes(method)[numbers[name]]],
                "is_found": any(each.name == name and each.is_to_be_found for each in collections),
            }
            for name, statuses in plan.rows.groupby("collection")["status"]
        },
        "methods": [method.name for method in plan.task.methods],
        "calibration": plan.task.testing.calibration,
        "expected_seconds": [seconds + finding for seconds in expected_seconds(task)],
        "warnings": warnings,
    }
