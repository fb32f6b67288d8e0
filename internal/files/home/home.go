// Package home owns every path under GCE_HOME.
//
// A home holds installed packages, settings and run-time state. Where a user may only
// read the home, Dir's methods place the state in a folder of that user's instead.
package home

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// Dir is the absolute path of a home.
type Dir string

// The files that show whose a home is.
const (
	databaseName         = "gce.db"
	inventoryLockName    = "gate.lock"
	registryDatabaseName = "registry.db"
	keysName             = "keys.json"
	registriesName       = "registries.json"
)

// Find returns the home at dir. An empty dir means GCE_HOME, or else "gce" in
// the user's data folder. Nothing is created.
func Find(dir string) (Dir, error) {
	if dir == "" {
		if err := CheckNotConfined(); err != nil {
			return "", err
		}
		dir = os.Getenv("GCE_HOME")
	}
	if dir == "" {
		data, err := UserData()
		if err != nil {
			return "", fmt.Errorf("cannot find a folder for gce's home, so set GCE_HOME: %w", err)
		}
		dir = filepath.Join(data, "gce")
	}
	dir, err := ExpandTilde(dir)
	if err != nil {
		return "", err
	}
	abs, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	return Dir(abs), nil
}

// UserData returns the platform's per-user data folder.
func UserData() (string, error) {
	switch runtime.GOOS {
	case "windows":
		return os.UserCacheDir() // %LocalAppData%: a database must not roam
	case "darwin":
		return os.UserConfigDir() // ~/Library/Application Support
	}
	if dir := os.Getenv("XDG_DATA_HOME"); filepath.IsAbs(dir) {
		return dir, nil
	}
	dir, err := os.UserHomeDir()
	if err != nil {
		return "", err
	}
	return filepath.Join(dir, ".local", "share"), nil
}

// Database holds the inventory: the record of this machine's packages.
func (d Dir) Database() string { return d.join(databaseName) }

// RegistryDatabase is the global registry that this machine serves, unless it is given another.
func (d Dir) RegistryDatabase() string { return d.state().join(registryDatabaseName) }

// InventoryLock is the file that a change locks exclusively, and the start of a package shared.
func (d Dir) InventoryLock() string { return d.state().join(inventoryLockName) }

// Registries is the user's list of registries, with their tokens.
func (d Dir) Registries() string { return d.settings().join(registriesName) }

// Keys holds the hashes of the service's keys.
func (d Dir) Keys() string { return d.settings().join(keysName) }

// Service describes the running service, or the last one.
func (d Dir) Service() string { return d.state().join("service.json") }

// Packages holds a folder for each installed version, unless the home has chosen another place.
func (d Dir) Packages() string { return d.join("packages") }

// Folders names the places of the packages and the cache, if they are not the default ones.
func (d Dir) Folders() string { return d.join("folders.json") }

// Containers is a marker that exists while the home may have containers.
func (d Dir) Containers() string { return d.state().join("containers") }

// Apps is the file in which the service reports the state of its apps to other commands.
func (d Dir) Apps() string { return d.state().join("apps.json") }

// Removal is locked while a package is being removed.
func (d Dir) Removal(name string) string { return d.state().join("removing", fileName(name)+".lock") }

// Data is the folder that a package keeps its own files in.
func (d Dir) Data(name string) string { return d.state().join("data", fileName(name)) }

// Programs holds executable copies of a package's entry point, where that cannot be made executable itself.
func (d Dir) Programs(name string) string { return d.state().join("programs", fileName(name)) }

// Operations holds a record for each operation that may have processes.
func (d Dir) Operations() string { return d.state().join("run") }

// Operation is the record of one operation.
func (d Dir) Operation(oid string) string {
	return filepath.Join(d.Operations(), fileName(oid)+".json")
}

// AllLogs holds a folder of logs for each package.
func (d Dir) AllLogs() string { return d.state().join("logs") }

// Logs holds the logs of one package.
func (d Dir) Logs(name string) string { return filepath.Join(d.AllLogs(), fileName(name)) }

// Log is the output of one operation.
func (d Dir) Log(name, oid string) string { return filepath.Join(d.Logs(name), LogName(oid)) }

// LogName is the name of an operation's log within its folder.
func LogName(oid string) string { return fileName(oid) + ".log" }

// LogOID is the inverse of LogName, except that the OID is in lower case.
func LogOID(name string) string { return strings.Trim(strings.TrimSuffix(name, ".log"), "+") }

// Relative returns a path as it is stored: within the home relative to it and
// with slashes, and otherwise as it is.
func (d Dir) Relative(path string) string {
	if rel, err := filepath.Rel(string(d), path); err == nil && filepath.IsLocal(rel) {
		return filepath.ToSlash(rel)
	}
	return path
}

// Absolute is the inverse of Relative.
func (d Dir) Absolute(stored string) string {
	if filepath.IsAbs(stored) {
		return stored
	}
	return d.join(stored)
}

func (d Dir) join(elem ...string) string {
	return filepath.Join(string(d), filepath.Join(elem...))
}

// fileName maps a valid package name or OID to one file name on every system.
// Names have no case, and Windows drops a final dot and reserves device names;
// "+" is in no valid name, so the escapes collide with nothing.
func fileName(name string) string {
	name = strings.ToLower(name)
	if isWindowsDevice(name) {
		name = "+" + name
	}
	if strings.HasSuffix(name, ".") {
		name += "+"
	}
	return name
}

// isWindowsDevice reports whether Windows reserves a lower-case name, whatever its extension.
func isWindowsDevice(name string) bool {
	stem, _, _ := strings.Cut(name, ".")
	if slices.Contains([]string{"con", "prn", "aux", "nul"}, stem) {
		return true
	}
	// The ports are numbered, as in com1 and lpt1.
	isPort := strings.HasPrefix(stem, "com") || strings.HasPrefix(stem, "lpt")
	return isPort && len(stem) == 4 && stem[3] <= '9'
}
