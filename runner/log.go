package runner

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/operation"
	"github.com/gce-pkg/gce/internal/process/oplog"
	"github.com/gce-pkg/gce/internal/process/oprecord"
)

// Log is what an operation wrote to its stdout and stderr, in order.
// The bytes are the package's own: escape them before they go to a terminal.
type Log struct {
	OID string

	log operation.Log
}

// FindLog returns the log of a package's latest operation, or of the operation with that OID.
func (r *Runner) FindLog(nameOrOID string) (Log, error) {
	if err := headerfile.CheckName(nameOrOID); err != nil {
		return Log{}, err
	}
	live, err := r.listOperations()
	if err != nil {
		return Log{}, err
	}
	// What still runs is what its user is most likely asking about.
	for _, op := range slices.Backward(live) {
		hasLog := !op.Group.Foreground
		if hasLog && newProcess(op).Matches(nameOrOID) {
			return r.newLog(oplog.At(r.home, op.Package, op.OID)), nil
		}
	}

	file, found := oplog.Latest(r.home, nameOrOID)
	if !found {
		file, err = r.findLogFile(nameOrOID)
	}
	if err != nil {
		return Log{}, err
	}
	file.AwaitKeeper()
	return r.newLog(file), nil
}

// OperationLog returns the log of the operation with that OID.
func (r *Runner) OperationLog(oid string) (Log, error) {
	if err := headerfile.CheckName(oid); err != nil {
		return Log{}, err
	}
	file, err := r.findLogFile(oid)
	if err != nil {
		return Log{}, err
	}
	return r.newLog(file), nil
}

func (r *Runner) findLogFile(oid string) (oplog.Log, error) {
	file, err := oplog.Find(r.home, oid)
	if errors.Is(err, fs.ErrNotExist) {
		return oplog.Log{}, fault.Errorf("there is no log of %s", oid).Kind(ErrNoOperation).
			WithHint("a package has a log once it has run, except as a command in a shell; old logs are pruned")
	}
	return file, err
}

// newLog returns the log in that file, trimmed to its limit.
func (r *Runner) newLog(file oplog.Log) Log {
	file.Trim()
	return Log{OID: headerfile.Key(file.OID), log: r.engine.Log(file)}
}

// listOperations returns the home's live operations, and looks after their logs.
func (r *Runner) listOperations() ([]oprecord.Entry, error) {
	live, err := oprecord.List(r.home)
	for _, op := range live {
		oplog.Maintain(r.home, op, r.startsKeepers())
	}
	oplog.Sweep(r.home, r.startsKeepers())
	return live, err
}

// startsKeepers is false for a Bound runner, which would take a keeper for a package's orphan and end it.
func (r *Runner) startsKeepers() bool { return !r.options.Bound }

// WriteTo copies the log, as it is now, to w.
func (l Log) WriteTo(w io.Writer) (int64, error) { return l.log.WriteTo(w) }

// Tail returns the last lines of the log, or "" if it cannot be read.
func (l Log) Tail(lines int) string { return l.log.Tail(lines) }

// Follow copies the log to w as it grows, until the operation has no process
// left or ctx is done. Either way it first copies all that is there.
func (l Log) Follow(ctx context.Context, w io.Writer) error { return l.log.Follow(ctx, w) }

// Err returns why some output could not be stored, as on a full disk. Only the
// Runner that started the operation knows that.
func (l Log) Err() error { return l.log.Err() }
