"""Standard MIDI Files, as found in the wild."""
