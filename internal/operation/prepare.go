package operation

import (
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/process/oprecord"
	"github.com/gce-pkg/gce/internal/process/proc"
)

// Request asks for one run of a package.
type Request struct {
	Command string        // one of the package's commands; if empty, the one named as the package, or the only one
	Args    []string      // passed on untouched
	OID     string        // a valid name; if empty, one of 128 random bits is made
	Dir     string        // the working folder; if empty, this process's
	Stdin   io.Reader     // if nil, the package reads nothing; Exec passes on this process's own
	Input   Input         // in place of Stdin, for Exec too
	Timeout time.Duration // how long to wait for the answer, or for an ordinary program's end; 0 for ever

	// FromFolder says that the package is not taken from the inventory, so no removal concerns it.
	FromFolder bool
	// OnlyConfined refuses the run, with ErrUnconfined, unless the package is confined and the system enforces that.
	// It also refuses a package that may use Unix sockets, through which it could have others act for it.
	OnlyConfined bool
	// KeepOutput keeps a callback package's stdout and stderr apart, for [Operation.Output].
	// The log then has the two in their order only as far as gce sees it.
	KeepOutput bool
	// App is set by whoever keeps an app running.
	App *App
}

// App adjusts the start of a long-running package. Its operation takes no
// answer: it is open from the start, and done once the app has ended.
type App struct {
	Env  []string // NAME=VALUE, over the usual ones
	Argv []string // if set, the command to run in place of the package's own
}

// ReplacesCommand reports whether another command runs in place of the package's own.
func (r Request) ReplacesCommand() bool { return r.App != nil && len(r.App.Argv) > 0 }

// NewOID returns an operation id of 128 random bits.
func NewOID() string {
	var random [16]byte
	rand.Read(random[:])
	return hex.EncodeToString(random[:])
}

// Prepared is an operation that is on record and has not started. Call one of its methods, once.
type Prepared struct {
	Package launch.Package

	engine   *Engine
	request  Request
	command  launch.Command
	hasInput bool // the request's Stdin holds its Input

	confined    bool        // the package is, and the system enforces it
	confinement confinement // set just before the start of a confined run

	record     oprecord.Record
	recordFile *oprecord.File // nil if it could not be written, which only Exec accepts
	recordErr  error
}

// Prepare calls resolve for the package, and puts its operation on record. Both happen under the
// inventory's shared lock, so the package cannot be removed in between. An error of resolve is returned as it is.
func (e *Engine) Prepare(request Request, resolve func() (launch.Package, error)) (*Prepared, error) {
	if request.OID == "" {
		request.OID = NewOID()
	}
	p := &Prepared{engine: e, request: request}
	err := launch.WithSharedLock(e.home, func() (err error) {
		p.Package, err = resolve()
		if err != nil {
			return err
		}
		if err := p.chooseCommand(); err != nil {
			return fault.Errorf("%w", err).Kind(ErrCannotRun)
		}
		if err := p.decideConfinement(); err != nil {
			return fault.Errorf("%w", err).Kind(ErrCannotRun)
		}
		if err := p.acceptInput(); err != nil {
			return err
		}
		p.createRecord()
		return nil
	})
	if err != nil {
		return nil, err
	}
	if errors.Is(p.recordErr, ErrOIDInUse) {
		return nil, p.recordErr
	}
	return p, nil
}

// chooseCommand checks that the package may run, and finds its command.
func (p *Prepared) chooseCommand() error {
	name := p.Package.Name
	if !p.request.FromFolder {
		if err := launch.CheckNotRemoving(p.engine.home, name); err != nil {
			return err
		}
	}
	if p.request.ReplacesCommand() {
		return nil
	}

	command, err := p.Package.Command(p.request.Command)
	if err != nil {
		return err
	}
	p.command, err = executableCommand(p.engine.home, name, command)
	if err != nil {
		return fmt.Errorf("cannot make the entry point of %s executable: %w", name, err)
	}
	return nil
}

func (p *Prepared) createRecord() {
	isApp := p.request.App != nil
	p.record = oprecord.Record{
		OID:      p.request.OID,
		Package:  p.Package.Name,
		Version:  p.Package.Version,
		Dirs:     p.Package.Dirs(),
		Bound:    p.engine.options.Bound,
		Ordinary: p.Package.Ordinary && !isApp,
		Started:  time.Now().UTC(),
		Progress: oprecord.Progress{Group: proc.NewGroup(), Ended: isApp, Declared: isApp},
	}
	if err := p.engine.home.CheckState(); err != nil {
		p.recordErr = fault.Errorf("%w", err).Kind(ErrCannotRun)
		return
	}
	p.recordFile, p.recordErr = oprecord.Create(p.engine.home, p.record)
}

// Cancel gives up the operation without starting it.
func (p *Prepared) Cancel() {
	if p.recordFile != nil {
		p.recordFile.Remove()
	}
}

// commandLine returns the command to run. If that is the entry point itself, it is made executable.
func (p *Prepared) commandLine(port int) ([]string, error) {
	if p.request.ReplacesCommand() {
		return p.request.App.Argv, nil
	}
	if len(p.command.Interpreter) == 0 {
		if err := makeExecutable(p.command.Entry); err != nil {
			return nil, fault.Errorf("cannot make %s executable: %w", p.command.Entry, err)
		}
	}

	var callback []string
	if !p.Package.Ordinary {
		callback = []string{strconv.Itoa(port), p.record.OID}
	}
	return slices.Concat(p.command.Interpreter, []string{p.command.Entry}, callback, p.command.Args, p.request.Args), nil
}

// newCmd returns a command that has all but its streams.
func (p *Prepared) newCmd(argv []string) *exec.Cmd {
	cmd := p.bareCmd(argv)
	inherited := p.confinement.env
	if !p.confined {
		inherited = p.withOwnPath(cmd.Environ())
	}
	cmd.Env = p.engine.environment(inherited, p.Package)
	if p.request.App != nil {
		cmd.Env = append(cmd.Env, p.request.App.Env...)
	}
	return cmd
}

// bareCmd returns a command that has only its program, its arguments and its working folder.
func (p *Prepared) bareCmd(argv []string) *exec.Cmd {
	program := findProgram(argv[0], p.ownFolders())
	cmd := exec.Command(program, argv[1:]...) //nolint:noctx // the supervisor ends it, with all that it starts
	cmd.Dir = p.request.Dir
	return cmd
}

// ownFolders returns the package's folders that go first on PATH.
func (p *Prepared) ownFolders() []string {
	if p.request.ReplacesCommand() {
		return nil // that command is gce's, and no program of the package may stand in for it
	}
	return p.Package.Path
}

// withOwnPath returns env with the package's folders first on PATH.
func (p *Prepared) withOwnPath(env []string) []string {
	folders := p.ownFolders()
	if len(folders) == 0 {
		return env
	}
	env = slices.DeleteFunc(env, func(entry string) bool { return strings.HasPrefix(entry, "PATH=") })
	return append(env, "PATH="+pathWith(folders))
}
