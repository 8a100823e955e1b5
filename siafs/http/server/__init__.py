"""The one HTTP server: who may call, and which application answers."""
