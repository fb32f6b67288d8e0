package home

// Contents are the places of what a home holds beside its packages and settings.
type Contents struct {
	Data             string // holds the Data folder of each package
	RegistryDatabase string
}

// Contents returns the places that go with the Keys and Registries which this user reads. For a
// home that is ReadOnly there is a second set: either the user's run-time state, or another owner's.
func (d Dir) Contents() (own Contents, others []string) {
	own = d.settings().contents()
	for _, dir := range []Dir{d, d.state()} {
		if other := dir.contents(); other != own {
			others = append(others, other.Data, other.RegistryDatabase)
		}
	}
	return own, others
}

func (d Dir) contents() Contents {
	return Contents{Data: d.join("data"), RegistryDatabase: d.join(registryDatabaseName)}
}
