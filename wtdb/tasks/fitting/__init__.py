"""From a measured binary to its ages. `fitter.Fitter` is the way in."""
