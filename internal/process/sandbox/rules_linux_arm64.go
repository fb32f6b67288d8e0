//go:build !android

package sandbox

import "golang.org/x/sys/unix"

const architecture = unix.AUDIT_ARCH_AARCH64

// legacyFileRules is empty, since arm64 has the calls on files only in their "at" form.
func (confinement) legacyFileRules() []rule { return nil }
