"""Whether the set-specific test runs beside a contrast's methods."""

from covgenes._screen.task import Task
from covgenes.stats.whole_matrix import SPECIFIC

TURNED_OFF = "The set-specific test is turned off (specific: false)."


def obstacle(task: Task) -> str | None:
    """Why the run has no set-specific results, as a sentence."""
    assert SPECIFIC.whole_matrix
    if not (task.testing.specific or SPECIFIC in task.methods):
        return TURNED_OFF
    if reason := SPECIFIC.whole_matrix.obstacle(task.observations):
        return reason
    if min(map(len, task.members)) > task.observations.n_features // 2:
        return "The set-specific test needs the rest of the genome, but every set holds over half of the kept features."
    return None
