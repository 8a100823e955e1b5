"""Importing a tree or a catalog of documents. It stands apart, so that an import of photos does not load it."""

from store.exchange.documents import importing

import_documents = importing.import_documents
