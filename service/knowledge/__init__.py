"""Finding, checking, editing, versioning and approving knowledge bases."""
