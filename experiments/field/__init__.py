"""From a reserve's own data to growth, survival, migration and a scenario."""
