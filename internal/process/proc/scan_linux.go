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
		n, err := unix.Read(fd, data[len(data):cap(data)])
		if errors.Is(err, unix.EINTR) {
			continue
		}
		if err != nil {
			return nil, &os.PathError{Op: "read", Path: path, Err: err}
		}
		if n == 0 {
			return data, nil
		}
		data = data[:len(data)+n]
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
		pid, err := strconv.Atoi(name)
		if err != nil {
			continue // not a process's folder
		}
		if p, running := readStat(pid); running {
			processes = append(processes, p)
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
	// The positions of the fields, counted from after the program's name.
	const (
		state   = 0
		parent  = 1
		session = 3
		threads = 17
		start   = 19
	)
	p.PID = pid
	stat, _ := readProc("/proc/" + strconv.Itoa(pid) + "/stat")
	// The program's name comes first, in parentheses, and may hold anything.
	afterName := stat[bytes.LastIndexByte(stat, ')')+1:]
	fields := strings.Fields(string(afterName))
	if len(fields) <= start {
		return p, false
	}
	p.parent, _ = strconv.Atoi(fields[parent])
	p.session, _ = strconv.Atoi(fields[session])
	p.Start, _ = strconv.ParseUint(fields[start], 10, 64)
	// A zombie with other threads is only a main thread that has ended: the
	// process still holds its files and ports.
	zombie := fields[state] == "Z" && fields[threads] == "1"
	dead := fields[state] == "X"
	return p, !zombie && !dead
}

// environment returns the NUL-separated variables of a process, if it is ours to read.
//
// In the middle of an exec a process shows neither arguments nor variables, and
// that is just when a launcher exits and its child is looked for.
func environment(pid int) []byte {
	// The wait is counted in pauses: by the clock, it could be over while neither process has had a turn.
	const maxPauses = 500
	dir := "/proc/" + strconv.Itoa(pid)
	for range maxPauses {
		data, err := readAtOnce(dir + "/environ")
		if len(data) > 0 || err != nil {
			return data
		}
		if arguments, _ := readProc(dir + "/cmdline"); len(arguments) > 0 {
			// No exec is under way any more, so this read is final even if it is empty.
			data, _ = readAtOnce(dir + "/environ")
			return data
		}
		if p, running := readStat(pid); !running || p.session == 0 {
			return nil // it has ended, or is a thread of the kernel
		}
		time.Sleep(time.Millisecond)
	}
	return nil
}

// readAtOnce reads a file that shows a process's memory. An exec between
// two reads would end the file early, and the part would pass for the whole.
func readAtOnce(path string) ([]byte, error) {
	fd, err := unix.Open(path, unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, &os.PathError{Op: "open", Path: path, Err: err}
	}
	defer unix.Close(fd)
	data := make([]byte, 8192)
	for {
		n, err := unix.Pread(fd, data, 0)
		if errors.Is(err, unix.EINTR) {
			continue
		}
		if err != nil {
			return nil, &os.PathError{Op: "read", Path: path, Err: err}
		}
		if n < len(data) {
			return data[:n], nil
		}
		data = make([]byte, 4*len(data))
	}
}
