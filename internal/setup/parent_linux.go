package setup

import "syscall"

// endWithParent has the kernel kill the child when gce is killed.
func endWithParent() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }
