//go:build !linux

package proc

import (
	"os"
	"time"
)

// These systems have no namespaces.

func scanShowsOwnNamespace() bool { return true }

func namespaceIsGone(Scope) bool { return false }

func isSystemRoot() bool { return os.Geteuid() == 0 }

// bootTime is not needed: a group with a boot id comes from another system.
func bootTime() time.Time { return time.Time{} }

// Outputs returns nothing, since the system does not tell.
func (ID) Outputs() []Output { return nil }
