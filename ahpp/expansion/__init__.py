"""Partial network expansion: static, and run to closure. Both drive the engine's own matching."""
