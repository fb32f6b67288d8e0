package home

import (
	"crypto/sha256"
	"encoding/hex"
	"os"
	"os/user"
	"path/filepath"
	"runtime"

	"github.com/gce-pkg/gce/internal/fault"
)

// state returns the folder of the home's run-time state: records, logs, data and
// the service's files. That is the home itself, unless the home is ReadOnly.
func (d Dir) state() Dir {
	if !d.ReadOnly() {
		return d
	}
	base, found := userState()
	if !found {
		return noState
	}
	return Dir(filepath.Join(base, "gce", "homes", d.stateName()))
}

// noState stands in where the user has no folder for state. It does not exist, so it has no records
// or logs to list, and CheckState refuses whatever would write there.
const noState Dir = "/nonexistent/gce"

// CheckState refuses a ReadOnly home if the user has no folder for its run-time state either.
func (d Dir) CheckState() error {
	if d.state() != noState {
		return nil
	}
	return fault.Errorf("you cannot write to the home %s, and have no other folder for records, logs and data", d).
		WithHint("set XDG_STATE_HOME to a folder that you can write to")
}

// stateName names the home among the user's others. Every path to one home gives the same name.
func (d Dir) stateName() string {
	path := string(d)
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	sum := sha256.Sum256([]byte(path))
	return hex.EncodeToString(sum[:8])
}

// userState returns the platform's per-user folder for state.
func userState() (dir string, found bool) {
	if dir := os.Getenv("XDG_STATE_HOME"); canHoldState(dir) {
		return dir, true
	}
	if runtime.GOOS == "windows" {
		dir, err := UserData()
		return dir, err == nil
	}
	if dir := stateIn(os.Getenv("HOME")); canHoldState(dir) {
		return dir, true
	}

	// After `sudo -E`, the variables name the folders of another user.
	account, err := user.Current()
	if err != nil {
		return "", false
	}
	dir = stateIn(account.HomeDir)
	return dir, canHoldState(dir)
}

func stateIn(userHome string) string {
	if runtime.GOOS == "darwin" {
		return filepath.Join(userHome, "Library", "Application Support")
	}
	return filepath.Join(userHome, ".local", "state")
}

// canHoldState reports whether this user may write below dir without taking anything from another.
func canHoldState(dir string) bool {
	if !filepath.IsAbs(dir) {
		return false
	}
	existing, info, err := nearestExisting(dir)
	if err != nil {
		return false
	}
	_, isForeign := foreignOwnerOf(existing, info)
	return info.IsDir() && !isForeign && !writeProtected(existing)
}
