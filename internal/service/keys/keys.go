// Package keys keeps the lasting keys of a home's service. Only their hashes are stored.
package keys

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/files/jsonfile"
)

const format = 1

// StartupName is the name of the key that a service makes for itself. No lasting key has it.
const StartupName = "service"

// Role is what a key may do.
type Role string

// The roles. Each may do all that the one before it may.
const (
	Read  Role = "read"  // look
	Run   Role = "run"   // run and stop packages
	Admin Role = "admin" // change packages
)

var roles = []Role{Read, Run, Admin}

// Includes reports whether r may do all that other may.
func (r Role) Includes(other Role) bool {
	return other.Valid() && slices.Index(roles, r) >= slices.Index(roles, other)
}

// Valid reports whether r is one of the roles.
func (r Role) Valid() bool { return slices.Contains(roles, r) }

// Key is a key without its secret.
type Key struct {
	Name    string    `json:"name"`
	Role    Role      `json:"role"`
	Created time.Time `json:"created"`
	Hash    string    `json:"hash,omitempty"`
}

// New makes a key that is stored nowhere.
func New(name string, role Role) (key Key, secret string) {
	secret = "gcek_" + rand.Text()
	created := time.Now().UTC().Truncate(time.Second)
	return Key{Name: name, Role: role, Created: created, Hash: Hash(secret)}, secret
}

// Hash returns the stored form of a secret. A secret has 128 random bits, so a slow hash would add nothing.
func Hash(secret string) string {
	sum := sha256.Sum256([]byte(secret))
	return hex.EncodeToString(sum[:])
}

type content struct {
	Version int   `json:"version"`
	Keys    []Key `json:"keys"`
}

func file(dir home.Dir) jsonfile.File {
	return jsonfile.File{Path: dir.Keys(), Format: format, Remedy: "restore it, or move it away and add the keys again"}
}

// List returns a home's keys, oldest first.
func List(dir home.Dir) ([]Key, error) {
	stored := content{Keys: []Key{}}
	if err := file(dir).Read(&stored); err != nil {
		return nil, err
	}
	if stored.Keys == nil { // the file says null
		return []Key{}, nil
	}
	return stored.Keys, nil
}

// Add stores a new key, and returns its secret.
func Add(dir home.Dir, name string, role Role) (key Key, secret string, err error) {
	if err := headerfile.CheckName(name); err != nil {
		return Key{}, "", err
	}
	switch {
	case headerfile.Key(name) == StartupName:
		return Key{}, "", fault.Errorf("the name %s belongs to the key that `gce serve` prints", name).
			WithHint("choose another")
	case !role.Valid():
		return Key{}, "", fault.Errorf("%q is not a role", role).WithHint("the roles are read, run and admin")
	}
	key, secret = New(name, role)
	err = change(dir, func(all []Key) ([]Key, error) {
		if index(all, name) >= 0 {
			return nil, fault.Errorf("there is a key named %s already", name).
				WithHint("choose another name, or `gce key revoke %s` first", name)
		}
		return append(all, key), nil
	})
	if err != nil {
		return Key{}, "", err
	}
	return key, secret, nil
}

// Revoke deletes a key. A running service ends its tokens and sockets.
func Revoke(dir home.Dir, name string) (revoked Key, err error) {
	err = change(dir, func(all []Key) ([]Key, error) {
		i := index(all, name)
		if i < 0 { // the name is not repeated, since it may be the secret given by mistake
			return nil, fault.Errorf("there is no key of that name").WithHint("`gce key list` shows the names")
		}
		revoked = all[i]
		return slices.Delete(all, i, i+1), nil
	})
	if err != nil {
		return Key{}, err
	}
	return revoked, nil
}

func index(all []Key, name string) int {
	return slices.IndexFunc(all, func(k Key) bool { return headerfile.Key(k.Name) == headerfile.Key(name) })
}

func change(dir home.Dir, edit func([]Key) ([]Key, error)) error {
	if err := dir.CheckSettingsWritable(); err != nil {
		return err
	}
	return file(dir).Change(func() (any, error) {
		all, err := List(dir)
		if err != nil {
			return nil, err
		}
		edited, err := edit(all)
		if err != nil {
			return nil, err
		}
		return content{Version: format, Keys: edited}, nil
	})
}
