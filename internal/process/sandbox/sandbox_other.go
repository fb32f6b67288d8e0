//go:build !linux || android || !(amd64 || arm64)

package sandbox

import (
	"os/exec"
	"runtime"
)

// Probe says that this system enforces nothing. It asks no kernel: Android kills a process for a call that it does not know.
func Probe() Support {
	system := "Linux on " + runtime.GOARCH
	switch runtime.GOOS {
	case "linux":
	case "darwin":
		system = "macOS"
	case "windows":
		system = "Windows"
	case "android":
		system = "Android"
	default:
		system = runtime.GOOS
	}
	return Support{Reason: "gce has no confinement for " + system}
}

// Exec fails without calling its function.
func Exec(Policy, func() error) error { return notEnforced(Probe()) }

// Start fails without calling its function.
func Start(Policy, *exec.Cmd, func() error) (release func(), err error) {
	return nil, notEnforced(Probe())
}
