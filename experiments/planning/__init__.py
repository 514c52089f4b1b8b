"""The main job: from a scenario to a recommended rule, with the evidence for it."""
