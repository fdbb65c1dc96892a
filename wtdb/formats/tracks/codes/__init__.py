"""One parser for each evolution code's track files. They only parse: `numerics` finds the stages."""
