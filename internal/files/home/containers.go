package home

// Containers exists while the home may have containers.
func (d Dir) Containers() string { return d.join("containers") }
