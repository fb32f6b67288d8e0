package headerfile

import (
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/permission"
)

// Permissions are what a package may do besides what every package may. One that has them, even none, runs confined.
type Permissions struct {
	Read    []string `json:"read,omitempty"`  // files and folders: absolute, or under ~ or {CWD}
	Write   []string `json:"write,omitempty"` // the same; writing includes reading
	Env     []string `json:"env,omitempty"`   // variables, by name
	Network bool     `json:"network,omitempty"`
	Sockets bool     `json:"sockets,omitempty"` // Unix sockets
}

func (h *Headerfile) checkPermissions() {
	if h.Permissions == nil {
		return
	}
	checkEach := func(field string, items []string, check func(string) error) {
		for i, item := range items {
			if item == "" {
				continue // the schema reports what is empty or not text
			}
			if err := check(item); err != nil {
				h.doc.fail(path{"permissions", field, i}, err.Error(), fault.Hint(err))
			}
		}
	}
	checkEach("read", h.Permissions.Read, permission.CheckPath)
	checkEach("write", h.Permissions.Write, permission.CheckPath)
	checkEach("env", h.Permissions.Env, permission.CheckVariable)
}
