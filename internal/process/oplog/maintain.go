package oplog

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/oprecord"
)

// Maintain looks after the log of a live operation. It trims one that the package appends to itself.
// If whoever emptied the package's pipe was killed, it empties it, and may start a new keeper.
func Maintain(dir home.Dir, op oprecord.Entry, startKeeper bool) {
	log := At(dir, op.Package, op.OID)
	unattended := !op.Supervised() && len(op.Members) > 0
	if unattended && isPipe(log.pipePath()) {
		log.resume(startKeeper)
		return
	}
	log.collect()
}

// Sweep deals with the pipes that a killed gce has left, and whose operations are no longer on record.
func Sweep(dir home.Dir, startKeeper bool) {
	entries, _ := os.ReadDir(dir.Operations())
	for _, entry := range entries {
		name, hasExtension := strings.CutSuffix(entry.Name(), pipeExtension)
		if !hasExtension || entry.Type() != fs.ModeNamedPipe {
			continue
		}
		oid := home.LogOID(name + ".log")
		if exists(dir.Operation(oid)) {
			continue
		}

		log, err := Find(dir, oid)
		if err == nil {
			log.resume(startKeeper)
		} else if errors.Is(err, fs.ErrNotExist) && isRandomOID(oid) {
			for _, path := range slices.Backward(Log{OID: oid, home: dir}.pipePaths()) {
				_ = os.Remove(path) // the next listing tries again
			}
		}
	}
}

// resume empties the operation's pipe into the log, unless another process is doing that.
func (l Log) resume(startKeeper bool) {
	file, err := home.OpenFile(l.Path, os.O_RDWR)
	if err != nil {
		return
	}
	if err := filelock.Lock(file, filelock.Exclusive|filelock.NoWait); err != nil {
		file.Close()
		return
	}
	sources := l.openSources()
	if len(sources) == 0 {
		filelock.Unlock(file)
		file.Close()
		return
	}

	c := newCopier(l, sources, file)
	if ended := c.copyPending(); ended {
		l.appendNotice(killedNotice) // the system discards what is in a pipe that nobody has open
		return
	}
	if startKeeper {
		c.handOver()
	} else {
		c.abandon()
	}
}

// openSources opens the pipes that the operation has.
func (l Log) openSources() []*source {
	var sources []*source
	for _, path := range l.pipePaths() {
		pipe, err := openPipe(path)
		if err != nil {
			break
		}
		sources = append(sources, &source{pipe: pipe, tee: io.Discard})
	}
	return sources
}

func (l Log) appendNotice(notice string) {
	f, err := os.OpenFile(l.Path, os.O_RDWR, 0)
	if err != nil {
		return
	}
	defer f.Close()
	_ = (&writer{file: f}).append([]byte(notice))
}

func isPipe(path string) bool {
	info, err := os.Lstat(path)
	return err == nil && info.Mode().Type() == fs.ModeNamedPipe
}
