// Package sandbox confines a program, and all that it starts, to the files and the network that a Policy grants.
//
// On Linux it uses Landlock and a seccomp filter, and drops every capability. It needs no privilege and no namespace,
// and the confinement outlasts gce. On other systems Probe says that nothing is enforced, and Exec and Start fail.
//
// No kernel hides an ungranted file altogether. A confined program can learn that it exists, read its size, times,
// link target and extended attributes, and watch a folder for the names that change in it. Of a file that its user owns,
// it can change the times, set the group to the user's own, and set a mode that is neither set-id nor world-writable.
//
// Some calls are refused on granted things too, since a filter sees no path and does not know its caller: setting an
// extended attribute or such a mode, naming a process by its id to change its limits, priority or affinity, System V
// IPC, and making a namespace. A program with a Callback and no Network cannot listen, even on a Unix socket.
// A 32-bit program is killed at its first call.
//
// # Older kernels in tests
//
// A released binary has no switch that weakens confinement. One that is linked with
//
//	-X github.com/gce-pkg/gce/internal/process/sandbox.maskVariable=GCE_TEST_KERNEL
//
// reads that variable: "3" uses no more than Landlock's ABI 3, "0" no Landlock, and "5,nonotify" also does without
// seccomp's user notification. Probe then reports what is left.
package sandbox

import "errors"

// Policy is all that a confined program may reach, besides its own stdio and the null device.
type Policy struct {
	// Read and Write hold absolute paths of files and folders that exist, with no link on the way. Reading includes
	// running, and writing includes reading.
	Read, Write []string
	// Network allows TCP and UDP, to connect and to listen.
	Network bool
	// Sockets allows Unix sockets.
	Sockets bool
	// Callback is a TCP port on loopback that the program reaches even without Network, or 0.
	Callback int
}

// callbackOnly reports whether the program needs TCP sockets that lead nowhere but to the callback.
func (p Policy) callbackOnly() bool { return p.Callback != 0 && !p.Network }

// Support says how far this system enforces a Policy.
type Support struct {
	Enforced bool
	// Reason says why nothing is enforced.
	Reason string
	// Gaps are whole sentences on where this kernel falls short of a current one.
	Gaps []string
}

func notEnforced(s Support) error { return errors.New("cannot confine the program: " + s.Reason) }
