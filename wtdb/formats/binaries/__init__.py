"""What makes a table a catalogue of binaries: its spellings, its pairs of stars and its ratios."""
