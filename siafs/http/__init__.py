"""One server for WebDAV, the gallery and the API."""
