package oprecord

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/home"
)

// errNotRecord is for a file that gce cannot prove to be one of its records.
var errNotRecord = errors.New("not the record of an operation")

// loadAll reads the home's records. For a read-only home, these include what this user has left in the home itself.
func loadAll(dir home.Dir, skip func(oid string) bool) ([]Entry, error) {
	folder := dir.Operations()
	all, err := loadFolder(folder, skip)
	if err != nil {
		return nil, err
	}
	if folder == dir.EarlierOperations() {
		return all, nil
	}

	earlier, err := loadFolder(dir.EarlierOperations(), skip)
	if err != nil && !errors.Is(err, fs.ErrPermission) {
		return nil, err
	}
	ofAnotherUser := func(op Entry) bool { return op.Origin != nil && op.Origin.Scope.User != os.Geteuid() }
	return append(all, slices.DeleteFunc(earlier, ofAnotherUser)...), nil
}

// loadFolder reads the records in a folder, and passes over every other file.
func loadFolder(folder string, skip func(oid string) bool) ([]Entry, error) {
	files, err := home.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	var all []Entry
	for _, file := range files {
		oid, isJSON := strings.CutSuffix(file.Name(), ".json")
		if !isJSON || skip(oid) {
			continue
		}
		op, err := load(filepath.Join(folder, file.Name()))
		if errors.Is(err, fs.ErrNotExist) {
			continue // the operation has just ended
		}
		if errors.Is(err, errNotRecord) {
			continue
		}
		if err != nil {
			return nil, err
		}
		op.locate()
		all = append(all, op)
	}
	return all, nil
}

func load(path string) (Entry, error) {
	info, err := os.Lstat(path)
	if err != nil {
		return Entry{}, err
	}
	if !info.Mode().IsRegular() {
		return Entry{}, errNotRecord
	}
	f, err := os.Open(path)
	if errors.Is(err, fs.ErrPermission) {
		return Entry{}, errNotRecord
	}
	if err != nil {
		return Entry{}, err
	}
	defer f.Close()

	err = filelock.Lock(f, filelock.Shared|filelock.NoWait)
	locked := errors.Is(err, filelock.ErrHeld)
	if err != nil && !locked {
		return Entry{}, err
	}
	defer filelock.Unlock(f)

	record, err := read(f)
	if err != nil {
		return Entry{}, err
	}
	return Entry{Record: record, path: path, locked: locked}, nil
}

// read merges the lines of a record. One whose first line was cut short has no OID.
func read(f *os.File) (Record, error) {
	data, err := io.ReadAll(io.NewSectionReader(f, 0, maxReadSize))
	if err != nil {
		return Record{}, err
	}
	var record Record
	for line := range bytes.Lines(data) {
		_ = json.Unmarshal(line, &record) // a line that was cut short changes nothing
	}

	isWhole := record.Format > 0 && record.Group.Mark != "" && isNamedAfter(f, record.OID)
	if !isWhole && !beginsAsRecord(f, data, max(record.Format, format)) {
		return Record{}, errNotRecord
	}
	if record.Format > format {
		return Record{}, fault.TooNew(f.Name(), record.Format, format)
	}
	return record, nil
}

// beginsAsRecord reports whether data starts with the very bytes that Create writes to a file
// of that name, at least as far as the OID. Anything shorter could be anybody's.
func beginsAsRecord(f *os.File, data []byte, format int) bool {
	rest, found := bytes.CutPrefix(data, fmt.Appendf(nil, "\n"+`{"format":%d,"oid":"`, format))
	if !found {
		return false
	}
	oid, _, isComplete := strings.Cut(string(rest), `"`)
	if isComplete {
		return isNamedAfter(f, oid)
	}
	return strings.HasPrefix(oidInName(f), strings.ToLower(oid))
}

func isNamedAfter(f *os.File, oid string) bool { return oidInName(f) == strings.ToLower(oid) }

// oidInName is the inverse of [home.Dir.Operation], except that the OID is in lower case.
func oidInName(f *os.File) string {
	return strings.Trim(strings.TrimSuffix(filepath.Base(f.Name()), ".json"), "+")
}
