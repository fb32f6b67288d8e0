package gitrepo

import (
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"time"
)

// A watcher follows one command. Git has no limits of its own, so it looks at what git writes.
type watcher struct {
	scratch      *scratchRepo
	messages     *transcript
	singleCommit bool
	before       holdings // what the scratch repository held at the start
	downloaded   int64
	printed      int64
	lastActive   time.Time
}

// check reports progress, and returns the reason to end a running command, if there is one.
func (w *watcher) check() error {
	before := w.downloaded + w.printed
	if err := w.update(); err != nil {
		return err
	}
	if w.downloaded+w.printed != before {
		w.lastActive = time.Now()
	}
	if timeout := w.scratch.request.idleTimeout; time.Since(w.lastActive) > timeout {
		return unreachable("the server sent nothing for %s", timeout)
	}
	return nil
}

// update takes in what has come since the last call, and checks it against the limits.
func (w *watcher) update() error {
	printed, err := w.messages.state()
	if err != nil {
		return err
	}
	w.printed = printed

	limits := w.scratch.request.Limits
	held := w.scratch.measure()
	downloaded := held.bytes - w.before.bytes
	if downloaded > withFraming(limits.Bytes) {
		return tooManyBytes(limits.Bytes)
	}
	if err := checkObjectCount(held.largestPack, w.singleCommit, limits); err != nil {
		return err
	}
	if downloaded > w.downloaded {
		w.scratch.received += downloaded - w.downloaded
		w.downloaded = downloaded
		w.scratch.request.Progress(w.scratch.received)
	}
	return nil
}

// outcome returns the error of a command that has exited, or nil if it did its job.
func (w *watcher) outcome(ended exit) error {
	if err := w.update(); err != nil {
		return err
	}
	if ended.ownErr != nil {
		return ended.ownErr
	}
	w.messages.endLine()
	if ended.processErr != nil && !errors.Is(ended.processErr, exec.ErrWaitDelay) {
		return w.scratch.explainFailure(w.messages, ended.processErr)
	}
	// Git takes any empty page for an empty repository.
	gotNothing := !w.messages.spokeGit && len(ended.output) == 0 && w.downloaded == 0
	if w.messages.response.status != 0 && gotNothing {
		return notGitServer()
	}
	return nil
}

// holdings sums up the objects of a scratch repository.
type holdings struct {
	bytes       int64
	largestPack uint32 // in objects
}

// measure skips what it cannot read, since git renames its files as it goes.
func (s *scratchRepo) measure() (held holdings) {
	if s.dir == "" {
		return holdings{}
	}
	_ = filepath.WalkDir(filepath.Join(s.dir, "objects"), func(path string, item fs.DirEntry, err error) error {
		if err == nil && item.Type().IsRegular() {
			held.add(path, item)
		}
		return nil
	})
	return held
}

func (h *holdings) add(path string, file fs.DirEntry) {
	isIndex := strings.HasPrefix(file.Name(), "tmp_idx_") || strings.HasSuffix(file.Name(), ".idx")
	info, err := file.Info()
	if isIndex || err != nil {
		return
	}
	h.bytes += info.Size()

	// Windows would not let git rename a file that is open here.
	isArriving := strings.HasPrefix(file.Name(), arrivingPackPrefix) && runtime.GOOS != "windows"
	if isArriving || strings.HasSuffix(file.Name(), ".pack") {
		h.largestPack = max(h.largestPack, packObjectCount(path))
	}
}

// packObjectCount returns the number in a pack's header, or 0 if that has not come yet.
func packObjectCount(path string) uint32 {
	file, err := os.Open(path)
	if err != nil {
		return 0
	}
	defer file.Close()
	var header struct{ Signature, Version, Count uint32 }
	if err := binary.Read(file, binary.BigEndian, &header); err != nil {
		return 0
	}
	return header.Count
}
