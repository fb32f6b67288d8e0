package gcetest

import (
	"os"
	"os/exec"
	"os/user"
	"strconv"
	"syscall"
)

// confinePostgres has cmd end with the tests, should they crash. PostgreSQL
// refuses to run as root, so there cmd and its folder go to the user postgres.
func confinePostgres(cmd *exec.Cmd) error {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGQUIT}
	if os.Geteuid() != 0 {
		return nil
	}
	account, err := user.Lookup("postgres")
	if err != nil {
		return err
	}
	uid, err := strconv.ParseUint(account.Uid, 10, 31)
	if err != nil {
		return err
	}
	gid, err := strconv.ParseUint(account.Gid, 10, 31)
	if err != nil {
		return err
	}
	cmd.SysProcAttr.Credential = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
	return os.Chown(cmd.Dir, int(uid), int(gid))
}
