package flush

// Dir has nothing to do: Windows journals folders, and cannot flush one.
func Dir(string) error { return nil }
