package permission

// Choices are what the user has decided for a package. At most one of Confine and Unconfine is set.
type Choices struct {
	Grants    Set  `json:"grants"`              // besides what the package declares
	Confine   bool `json:"confine,omitempty"`   // also if it declares nothing; and refuse a run that cannot be confined
	Unconfine bool `json:"unconfine,omitempty"` // also if it declares permissions
}

// IsEmpty reports whether the user has decided nothing.
func (c Choices) IsEmpty() bool { return c.Equal(Choices{}) }

// Equal reports whether two choices are the same.
func (c Choices) Equal(other Choices) bool {
	return c.Grants.Equal(other.Grants) && c.Confine == other.Confine && c.Unconfine == other.Unconfine
}

// Effective returns what a package may do, and whether it is confined to that. If it is
// not, s is what a run with --sandbox would get. A nil declared means that it declares nothing.
func Effective(declared *Set, isApp bool, c Choices) (s Set, confined bool) {
	if declared != nil {
		s = *declared
	}
	s = s.Union(c.Grants)
	s.Network = s.Network || isApp
	return s, c.Confine || (declared != nil && !c.Unconfine)
}

// Then returns the choices after later ones: grants add up, and the last word on confinement holds.
func (c Choices) Then(later Choices) Choices {
	c.Grants = c.Grants.Union(later.Grants)
	if later.Confine || later.Unconfine {
		c.Confine = later.Confine
		c.Unconfine = later.Unconfine
	}
	return c
}
