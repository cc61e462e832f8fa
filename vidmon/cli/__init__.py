"""Arguments in, exit status out. Commands import their work late, so that `--help` is quick."""
