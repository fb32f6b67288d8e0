package home

// AllData holds the Data folder of each package.
func (d Dir) AllData() string { return d.Data("") }

// OwnData is the AllData of the home's owner. The two differ only for a home that is ReadOnly.
func (d Dir) OwnData() string { return d.join("data") }
