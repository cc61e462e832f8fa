"""Cheap signs that a fault may have begun. They raise no alert: light decoding then decodes."""
