"""MPEG-TS as bytes: its packets, its programme tables, and following one programme."""
