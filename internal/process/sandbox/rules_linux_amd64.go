//go:build !android

package sandbox

import "golang.org/x/sys/unix"

const architecture = unix.AUDIT_ARCH_X86_64

// legacyFileRules are fileRules for the calls that newer architectures have only in their "at" form.
func (c confinement) legacyFileRules() []rule {
	return append(c.openRules(unix.SYS_OPEN, arg(1), arg(2)),
		chmodRule(unix.SYS_CHMOD, arg(1)),
		chownRule(unix.SYS_CHOWN, arg(2)),
		chownRule(unix.SYS_LCHOWN, arg(2)),
		forbid.when(unix.SYS_CREAT, arg(1).hasAny(setID)),
		forbid.when(unix.SYS_MKNOD, arg(1).hasAny(setID)),
	)
}
