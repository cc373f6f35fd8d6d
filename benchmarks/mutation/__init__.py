"""Edits the bundled rules at random, and checks each verdict by other means than the proof."""
