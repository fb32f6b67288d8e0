package proc

import (
	"slices"
	"unsafe"

	"golang.org/x/sys/windows"
)

// bootID is not needed: start times are dates.
func bootID() string { return "" }

func systemScope() Scope { return Scope{} }

// Snapshot finds the members of groups. On Windows it asks each group's job.
type Snapshot struct{}

// Scan takes a Snapshot.
func Scan() (*Snapshot, error) { return &Snapshot{}, nil }

// Members returns the processes of g: those it knows, and those in its job.
func (*Snapshot) Members(g Group) []ID {
	members := slices.DeleteFunc(slices.Clone(g.Known), func(id ID) bool { return !id.Alive() })
	if job, err := openJob(g.Mark); err == nil {
		defer windows.CloseHandle(job)
		inJob, _ := jobMembers(job, g.Known) // the known ones are then the best answer
		members = append(members, inJob...)
	}
	return slices.Compact(sortedWithoutSelf(members))
}

// openJob opens the job named after mark, or an empty one if that is gone.
func openJob(mark string) (windows.Handle, error) {
	name, err := windows.UTF16PtrFromString(`Local\gce-` + mark)
	if err != nil {
		return 0, err
	}
	return windows.CreateJobObject(nil, name)
}

// shareJob gives a member a handle to its job. A job loses its name with its
// last handle, and the name is how a later gce finds it.
func shareJob(job windows.Handle, pid int) {
	const query = 0x0004 // JOB_OBJECT_QUERY
	process, err := windows.OpenProcess(windows.PROCESS_DUP_HANDLE, false, uint32(pid))
	if err != nil {
		return // it has ended, or is found by its ID alone
	}
	defer windows.CloseHandle(process)
	var theirs windows.Handle
	_ = windows.DuplicateHandle(windows.CurrentProcess(), job, process, &theirs, query, false, 0)
}

// jobMembers returns the job's running processes, and shares the job with those that are not known yet.
func jobMembers(job windows.Handle, known []ID) ([]ID, error) {
	// JOBOBJECT_BASIC_PROCESS_ID_LIST
	list := new(struct {
		assigned, listed uint32
		pids             [8192]uintptr
	})
	err := windows.QueryInformationJobObject(job, windows.JobObjectBasicProcessIdList,
		uintptr(unsafe.Pointer(list)), uint32(unsafe.Sizeof(*list)), nil)
	if err != nil && list.listed == 0 {
		return nil, err
	}
	var members []ID
	for _, pid := range list.pids[:list.listed] {
		id, running := identify(int(pid))
		if !running {
			continue
		}
		members = append(members, id)
		if !slices.Contains(known, id) {
			shareJob(job, id.PID)
		}
	}
	return members, nil
}

func identify(pid int) (id ID, running bool) {
	id.PID = pid
	process, err := windows.OpenProcess(windows.PROCESS_QUERY_LIMITED_INFORMATION|windows.SYNCHRONIZE, false, uint32(pid))
	if err != nil {
		return id, false
	}
	defer windows.CloseHandle(process)
	var created, unused windows.Filetime
	if err := windows.GetProcessTimes(process, &created, &unused, &unused, &unused); err != nil {
		return id, false
	}
	id.Start = uint64(created.Nanoseconds())
	event, err := windows.WaitForSingleObject(process, 0)
	return id, err == nil && event == uint32(windows.WAIT_TIMEOUT)
}
