"""The stages of a model, each of which adds one ability to any method."""
