"""This question has no command of its own. `check` also looks at the sources as they are now, and so is in cli/."""

COMMANDS = ()
