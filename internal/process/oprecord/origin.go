package oprecord

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/gce-pkg/gce/internal/files/fileid"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/proc"
)

// origin says where a record was written. The first release's records have none.
type origin struct {
	Scope  proc.Scope `json:"scope"`
	Folder fileid.ID  `json:"folder"` // of the records
	Path   string     `json:"path"`   // of that folder, with the links above it resolved
}

func newOrigin(dir home.Dir) (*origin, error) {
	folder, err := fileid.Of(dir.Operations())
	if err != nil {
		return nil, err
	}
	parent, name := filepath.Split(dir.Operations())
	parent, err = filepath.EvalSymlinks(parent)
	if err != nil {
		return nil, err
	}
	return &origin{Scope: proc.CurrentScope(), Folder: folder, Path: filepath.Join(parent, name)}, nil
}

// isAt reports whether path leads to the folder that the record was written in.
func (o *origin) isAt(path string) bool {
	folder, err := fileid.Of(path)
	if err != nil {
		return false
	}
	// Each machine numbers a shared file system in its own way.
	sameDevice := folder.Device == o.Folder.Device || !o.Scope.SameBoot()
	return sameDevice && folder.Inode == o.Folder.Inode
}

// locate works out whether the operation's processes can be seen, and whether its record is a copy.
func (e *Entry) locate() {
	switch {
	case e.Origin != nil:
		e.visibility = e.Origin.Scope.Visibility()
		e.copied = !e.Origin.isAt(filepath.Dir(e.path))
	case e.Group.Mark != "":
		e.visibility = e.Group.GuessVisibility(e.Started)
	}
	// A lock ends with its holder, so this is no earlier boot but a machine of the same name.
	if e.visibility == proc.Gone && e.locked {
		e.visibility = proc.OtherMachine
	}
}

// belongsTo reports whether the operation is the home's own, rather than that of a home
// which it was copied from. It needs the operation's Members.
func (e Entry) belongsTo(dir home.Dir) bool {
	if e.Origin == nil {
		return !e.logsOutside(dir)
	}
	return !e.copied || e.originalIsDeleted()
}

// originalIsDeleted recognises a move to another file system, which makes a copy and deletes
// the original. That the original has left its path is no proof, since it may have been renamed.
func (e Entry) originalIsDeleted() bool {
	if e.Origin.isAt(e.Origin.Path) {
		return false
	}
	original := filepath.Dir(e.Origin.Path) + string(filepath.Separator)
	for _, output := range e.outputs() {
		if output.Deleted && strings.HasPrefix(output.Path, original) {
			return true
		}
	}
	return false
}

// logsOutside reports whether the operation's processes write its log in another home.
func (e Entry) logsOutside(dir home.Dir) bool {
	ownLogs, _ := os.Stat(dir.EarlierLogs()) // a missing one is the same as no other
	for _, output := range e.outputs() {
		if output.Deleted || filepath.Base(output.Path) != home.LogName(e.OID) {
			continue
		}
		// The first release wrote to logs/NAME/OID.log in the home.
		if itsLogs, err := os.Stat(filepath.Dir(filepath.Dir(output.Path))); err == nil {
			return !os.SameFile(itsLogs, ownLogs)
		}
	}
	return false
}

func (e Entry) outputs() []proc.Output {
	var outputs []proc.Output
	for _, member := range e.Members {
		outputs = append(outputs, member.Outputs()...)
	}
	return outputs
}
