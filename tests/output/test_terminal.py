"""What a finished run prints."""

import json

import cohorts
import numpy as np
import planted

from covgenes._core import layout
from covgenes._messages.findings import findings


def test_the_findings_repeat_nothing_of_the_plan_and_keep_names_short(tmp_path, monkeypatch):
    monkeypatch.setattr(planted, "SETS", {"\x1b[2J" + "x" * 40_000: planted.SETS["set0"]})
    folder = cohorts.run(tmp_path, cohorts.study(1, [(1, 0, np.full(12, 1.5))]))
    provenance = json.loads((folder / layout.PROVENANCE).read_text())
    provenance["contrasts"][0] |= {"warnings": ["Said before.", "Found later."], "warning_kinds": ["input"] * 2}
    (folder / layout.PROVENANCE).write_text(json.dumps(provenance))
    (next(folder.glob("work/contrasts/*")) / layout.PLAN).write_text('{"record": {"warnings": ["Said before."]}}')
    text = findings(folder)
    assert "Found later." in text and "Said before." not in text and "the reference" not in text
    assert "xxxx" in text and len(text) < 1000 and "\x1b" not in text
