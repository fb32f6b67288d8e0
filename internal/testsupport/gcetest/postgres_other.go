//go:build !linux

package gcetest

import "os/exec"

// confinePostgres leaves cmd as it is: only Linux has Debian's PostgreSQL.
func confinePostgres(*exec.Cmd) error { return nil }
