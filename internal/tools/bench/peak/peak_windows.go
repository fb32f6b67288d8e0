package main

import (
	"errors"
	"os/exec"
	"unsafe"

	"golang.org/x/sys/windows"
)

// memoryCounters is PROCESS_MEMORY_COUNTERS.
type memoryCounters struct {
	size           uint32
	_              uint32
	peakWorkingSet uintptr
	_              [7]uintptr
}

// peak runs cmd, and returns its largest working set.
func peak(cmd *exec.Cmd) (int64, error) {
	if err := cmd.Start(); err != nil {
		return 0, err
	}
	// A handle of our own keeps the counters readable after Wait.
	process, openErr := windows.OpenProcess(windows.PROCESS_QUERY_LIMITED_INFORMATION, false, uint32(cmd.Process.Pid))
	if openErr == nil {
		defer windows.CloseHandle(process)
	}
	if err := errors.Join(openErr, cmd.Wait()); err != nil {
		return 0, err
	}
	counters := memoryCounters{size: uint32(unsafe.Sizeof(memoryCounters{}))}
	read := windows.NewLazySystemDLL("kernel32.dll").NewProc("K32GetProcessMemoryInfo")
	ok, _, err := read.Call(uintptr(process), uintptr(unsafe.Pointer(&counters)), uintptr(counters.size))
	if ok == 0 {
		return 0, err
	}
	return int64(counters.peakWorkingSet), nil
}
