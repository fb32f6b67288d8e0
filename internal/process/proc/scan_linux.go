package proc

// This file serves Android too, where /proc shows an app its own processes.

import (
	"bytes"
	"errors"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

var bootID = sync.OnceValue(func() string {
	id, _ := os.ReadFile("/proc/sys/kernel/random/boot_id") // Android may deny it
	return strings.TrimSpace(string(id))
})

// readProc is os.ReadFile without the system calls that only other files need,
// which are more than half of them.
func readProc(path string) ([]byte, error) {
	fd, err := unix.Open(path, unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, &os.PathError{Op: "open", Path: path, Err: err}
	}
	defer unix.Close(fd)
	var data []byte
	for {
		data = slices.Grow(data, 512)
		switch n, err := unix.Read(fd, data[len(data):cap(data)]); {
		case errors.Is(err, unix.EINTR):
		case err != nil:
			return nil, &os.PathError{Op: "read", Path: path, Err: err}
		case n == 0:
			return data, nil
		default:
			data = data[:len(data)+n]
		}
	}
}

func listProcesses() ([]process, error) {
	dir, err := os.Open("/proc")
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	names, err := dir.Readdirnames(0)
	if err != nil {
		return nil, err
	}
	var processes []process
	for _, name := range names {
		if pid, err := strconv.Atoi(name); err == nil {
			if p, running := readStat(pid); running {
				processes = append(processes, p)
			}
		}
	}
	return processes, nil
}

func identify(pid int) (id ID, running bool) {
	p, running := readStat(pid)
	return p.ID, running
}

// readStat reads /proc/PID/stat, as proc_pid_stat(5) describes it.
func readStat(pid int) (p process, running bool) {
	const state, parent, session, threads, start = 0, 1, 3, 17, 19
	p.PID = pid
	stat, _ := readProc("/proc/" + strconv.Itoa(pid) + "/stat")
	// The program's name comes first, in parentheses, and may hold anything.
	fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
	if len(fields) <= start {
		return p, false
	}
	p.parent, _ = strconv.Atoi(fields[parent])
	p.session, _ = strconv.Atoi(fields[session])
	p.Start, _ = strconv.ParseUint(fields[start], 10, 64)
	// A zombie with other threads is only a main thread that has ended: the
	// process still holds its files and ports.
	ended := fields[state] == "X" || fields[state] == "Z" && fields[threads] == "1"
	return p, !ended
}

// environment returns the NUL-separated variables of a process, if it is ours to read.
//
// In the middle of an exec a process shows neither arguments nor variables, and
// that is just when a launcher exits and its child is looked for.
func environment(pid int) []byte {
	const patience = 250 * time.Millisecond
	dir := "/proc/" + strconv.Itoa(pid)
	for began, loaded := time.Now(), false; ; {
		data, err := readProc(dir + "/environ")
		if len(data) > 0 || err != nil || loaded || time.Since(began) > patience {
			return data
		}
		if arguments, _ := readProc(dir + "/cmdline"); len(arguments) > 0 {
			loaded = true
		} else if p, running := readStat(pid); !running || p.session == 0 {
			return nil // it has ended, or is a thread of the kernel
		} else {
			time.Sleep(time.Millisecond)
		}
	}
}
