"""From a contrast's hits to one short list that says what changed, in which samples, and why."""
