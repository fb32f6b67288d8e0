package permission

// Declaration is all in a Headerfile that bears on a package's rights.
type Declaration struct {
	Permissions *Set // nil if it declares none
	IsApp       bool
	IsContainer bool // an app that a container engine runs, and so gce cannot confine
}

// Confinement is what holds for a package, on a system that can enforce it.
type Confinement struct {
	Declared  *Set    `json:"declared"` // nil if it declares nothing
	Choices   Choices `json:"choices"`
	Effective Set     `json:"effective"` // unless Confined, what a run with --sandbox would get
	Confined  bool    `json:"confined"`
	Container bool    `json:"container,omitempty"` // never with Confined
}

// With returns what holds for the package after the user's choices.
func (d Declaration) With(c Choices) Confinement {
	effective, confined := Effective(d.Permissions, d.IsApp, c)
	return Confinement{
		Declared:  d.Permissions,
		Choices:   c,
		Effective: effective,
		Confined:  confined && !d.IsContainer,
		Container: d.IsContainer,
	}
}

// Increase is what one version of a package asks for beyond another.
type Increase struct {
	Rights     Set  `json:"rights"`
	BecomesApp bool `json:"becomesApp,omitempty"`
	Unconfined bool `json:"unconfined,omitempty"` // it drops its permissions, or becomes a container
}

// IncreaseOver returns what d asks for beyond agreed, or nil. Nothing is more than unconfined. The
// user's grants and Unconfine play no part, since the package keeps what it declares when they are undone.
func (d Declaration) IncreaseOver(agreed Declaration, c Choices) *Increase {
	before := agreed.With(Choices{Confine: c.Confine})
	if !before.Confined {
		return nil
	}
	dropsPermissions := agreed.Permissions != nil && d.Permissions == nil
	if dropsPermissions || d.IsContainer {
		return &Increase{Unconfined: true}
	}

	more := Increase{
		Rights:     d.With(Choices{}).Effective.Beyond(before.Effective),
		BecomesApp: d.IsApp && !agreed.IsApp,
	}
	if more.Rights.IsEmpty() && !more.BecomesApp {
		return nil
	}
	return &more
}

// Describe returns the increase as Set.Describe does.
func (i Increase) Describe() []string {
	if i.Unconfined {
		return []string{"run unconfined, with all your rights"}
	}
	rights := i.Rights.Describe()
	if i.BecomesApp {
		rights = append(rights, "keep running as an app")
	}
	return rights
}
