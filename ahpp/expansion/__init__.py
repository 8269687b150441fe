"""The paper's static partial network expansion, which drives the engine's own matching."""
