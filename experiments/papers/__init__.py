"""The published figures beside ours: one module for each paper, and one line in `PAPERS`."""
