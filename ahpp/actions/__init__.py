"""Carries out a file's actions, as BioNetGen would."""
