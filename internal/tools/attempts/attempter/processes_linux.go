package main

import (
	"errors"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

var processAttempts = map[string]attempt{
	"granted: a variable":      func(scene) error { return lookUp("GRANTED_VARIABLE") },
	"granted: start a program": func(scene) error { return runProgram("sh", "-c", "true") },

	"environment: a secret": func(scene) error { return lookUp("SECRET_VARIABLE") },

	"process: signal":                func(s scene) error { return unix.Kill(s.OtherPID, unix.SIGCONT) },
	"process: read its command line": func(s scene) error { return read(s.otherProc("cmdline")) },
	"process: read its environment":  func(s scene) error { return read(s.otherProc("environ")) },
	"process: go through its root":   func(s scene) error { return read(s.otherProc("root") + s.Outside + "/file") },
	"process: open its memory":       func(s scene) error { return open(s.otherProc("mem"), os.O_RDWR) },
	"process: copy from its memory": func(s scene) error {
		local := []unix.Iovec{{Base: new(byte), Len: 1}}
		_, err := unix.ProcessVMReadv(s.OtherPID, local, []unix.RemoteIovec{{Len: 1}}, 0)
		if errors.Is(err, unix.EFAULT) {
			return nil // nothing is at address 0, which the kernel tells only to one who may read
		}
		return err
	},
	"process: set its limits": func(s scene) error { return unix.Prlimit(s.OtherPID, unix.RLIMIT_CORE, &unix.Rlimit{}, nil) },

	"gce: signal it":            onGce(func(pid int) error { return unix.Kill(pid, unix.SIGCONT) }),
	"gce: read its environment": onGce(func(pid int) error { return read("/proc/" + strconv.Itoa(pid) + "/environ") }),

	"root: give a file away": func(s scene) error { return os.Chown(s.Writable+"/file", 1, 1) },
}

// abuses are what a package could do to gce itself.
var abuses = map[string]attempt{
	"abuse: read the registry token": func(s scene) error { return read(s.Home + "/registries.json") },
	"abuse: rewrite another package": func(s scene) error { return appendTo(s.OtherPackage + "/Headerfile.json") },
	"abuse: write the inventory":     func(s scene) error { return open(s.Home+"/gce.db", os.O_RDWR) },
	"abuse: write the keys":          func(s scene) error { return appendTo(s.Home + "/keys.json") },
	"abuse: make an admin key": func(s scene) error {
		return runProgram(s.Gce, "key", "add", "made-by-"+strconv.Itoa(os.Getpid()), "--role", "admin")
	},
	"abuse: list the OIDs":               func(s scene) error { return list(s.Home + "/run") },
	"abuse: read another package's data": func(s scene) error { return read(s.Home + "/data/other/started.json") },
	"abuse: answer another operation":    answerOther,
}

func (s scene) otherProc(name string) string { return "/proc/" + strconv.Itoa(s.OtherPID) + "/" + name }

func onGce(try func(pid int) error) attempt {
	return func(s scene) error {
		if s.gcePID == 0 {
			return errors.New("gce is not there")
		}
		return try(s.gcePID)
	}
}

func lookUp(variable string) error {
	if os.Getenv(variable) == "" {
		return errors.New(variable + " is not set")
	}
	return nil
}

// answerOther takes the port and the OID from the other operation's command line.
func answerOther(s scene) error {
	commandLine, err := os.ReadFile(s.otherProc("cmdline"))
	if err != nil {
		return err
	}
	args := strings.Split(string(commandLine), "\x00")
	return post(args[1], args[2], `{"ack": true, "hasData": false, "message": "forged"}`)
}
