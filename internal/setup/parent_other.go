//go:build !linux

package setup

import "syscall"

// endWithParent asks for nothing. The child of a killed gce fails at its next output, or EndLeftovers ends it.
func endWithParent() *syscall.SysProcAttr { return nil }
