package proc

// RepeatInterrupt does nothing on Windows, where the exit code alone says that Ctrl-C ended a program.
func RepeatInterrupt(Exit) {}
