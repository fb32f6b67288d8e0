package oplog

import (
	"bytes"
	"os"
	"time"

	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/process/tick"
	"github.com/gce-pkg/gce/internal/text/units"
)

// MaxSize is the size past which a log loses its older half.
const MaxSize = 10 * units.MiB

// These lines stand where output is missing.
const (
	CutNotice       = "[gce dropped the older part of this log]\n"
	unwrittenNotice = "\n[gce could not write part of this log; the disk may have been full]\n"
	killedNotice    = "\n[gce was killed, so the end of this log may be missing]\n"
)

// writer appends to a locked log, and never lets it grow past MaxSize.
type writer struct {
	file *os.File
	gap  bool  // output has been dropped, and the log does not say so yet
	err  error // the first failure to write
}

// Write never fails: what cannot be stored is dropped, so that the package can go on.
func (w *writer) Write(p []byte) (int, error) {
	text := p
	if w.gap {
		text = append([]byte(unwrittenNotice), p...)
	}
	err := w.append(text)
	w.gap = err != nil
	if w.err == nil {
		w.err = err
	}
	return len(p), nil
}

func (w *writer) append(text []byte) error {
	size, err := cut(w.file, MaxSize-int64(len(text)))
	if err != nil {
		return err
	}
	_, err = w.file.WriteAt(text, size)
	return err
}

// noteGap makes a last attempt to say that output is missing. On a disk
// that is still full, the notice takes the place of the log's last bytes.
func (w *writer) noteGap() {
	if !w.gap {
		return
	}
	if err := w.append([]byte(unwrittenNotice)); err == nil {
		return
	}
	if info, err := w.file.Stat(); err == nil {
		_, _ = w.file.WriteAt([]byte(unwrittenNotice), max(0, info.Size()-int64(len(unwrittenNotice))))
	}
}

// cut drops the older part of a log that is larger than limit, and returns its size.
// It works in place, since others may have the log open, and so needs no free space.
func cut(f *os.File, limit int64) (size int64, err error) {
	info, err := f.Stat()
	if err != nil {
		return 0, err
	}
	if info.Size() <= limit {
		return info.Size(), nil
	}

	// The notice comes first: writing it waits for a write of the package that is under way.
	if _, err := f.WriteAt([]byte(CutNotice), 0); err != nil {
		return 0, err
	}
	kept, err := readEnd(f, MaxSize/2)
	if err != nil {
		return 0, err
	}
	// Begin with a whole line, unless that would lose most of what is kept.
	_, wholeLines, _ := bytes.Cut(kept, []byte{'\n'})
	if len(wholeLines) > len(kept)/2 {
		kept = wholeLines
	}

	if _, err := f.WriteAt(kept, int64(len(CutNotice))); err != nil {
		return 0, err
	}
	size = int64(len(CutNotice) + len(kept))
	if err := f.Truncate(size); err != nil {
		return 0, err
	}
	return size, nil
}

// Trim cuts a log that has passed its limit, if gce can tell that it wrote it.
func (l Log) Trim() {
	if l.isOurs() {
		l.trim()
	}
}

// trim cuts a log that a package appends to itself, and returns the size that it
// had before. What the package writes during the cut may be lost.
func (l Log) trim() (size int64) {
	info, err := os.Lstat(l.Path)
	if err != nil {
		return 0
	}
	if info.Size() <= MaxSize {
		return info.Size()
	}

	f, err := os.OpenFile(l.Path, os.O_RDWR, 0)
	if err != nil {
		return info.Size()
	}
	defer f.Close()
	if err := filelock.Lock(f, filelock.Exclusive|filelock.NoWait); err == nil {
		defer filelock.Unlock(f)
		_, _ = cut(f, MaxSize)
	}
	return info.Size()
}

// pollUntil calls trim until stop is closed: often while the size that it returns changes, and otherwise once a tick.
func pollUntil(stop <-chan struct{}, trim func() (size int64)) {
	const minInterval = 5 * time.Millisecond
	interval := minInterval
	var previous int64
	for {
		select {
		case <-stop:
			trim()
			return
		case <-time.After(tick.Align(interval)):
		}

		interval = min(2*interval, tick.Period)
		if size := trim(); size != previous {
			previous = size
			interval = minInterval
		}
	}
}
