"""Answers that can be handed on."""
