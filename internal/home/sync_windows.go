package home

// SyncDir has nothing to do: Windows journals folders, and cannot flush one.
func SyncDir(string) error { return nil }
