//go:build !linux

package proc

import (
	"os/exec"
	"syscall"
)

// Only Linux confines a package, so elsewhere every process can list the others.

func isBlind() bool { return false }

func prepareBlindStart(*exec.Cmd) {}

func (ID) leadsGroup() bool { return false }

func (ID) signalBlindly(syscall.Signal) {}

func (*Tree) blindMembers() []ID { return nil }
