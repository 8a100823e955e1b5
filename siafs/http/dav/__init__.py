"""The tree over WebDAV. wsgidav speaks the protocol; every rule stays in views."""
