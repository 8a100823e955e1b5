"""The second stage, with no lock held: one read of each file in a worker, and the pre-ingest hook."""
