package operation

import (
	"fmt"
	"os"
	"os/exec"
	"time"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/oplog"
	"github.com/gce-pkg/gce/internal/process/proc"
)

// maxStartRetries limits how often a program that is still open for writing is tried again.
const maxStartRetries = 20

// Start starts the package in a session of its own, and returns its operation without waiting for it.
//
// An error means that no operation was created. A package that the system
// cannot start is an operation that has failed.
func (p *Prepared) Start() (*Operation, error) {
	if p.recordErr != nil {
		return nil, p.recordErr
	}
	e := p.engine
	op, err := p.newOperation()
	if err == nil {
		err = e.register(op)
	}
	if err != nil {
		p.Cancel()
		return nil, err
	}

	if e.options.AdoptOrphans {
		proc.Adopt()
	}
	startErr := p.startCaptured(op)
	op.running.Store(startErr == nil)
	if op.feed != nil && startErr == nil {
		go op.feedStdin(p.request.Stdin)
	}
	go func() {
		defer e.unregister(op)
		op.supervise(startErr, e.closing)
	}()
	return op, nil
}

func (p *Prepared) newOperation() (*Operation, error) {
	op := &Operation{
		record:          p.record,
		recordFile:      p.recordFile,
		isConfined:      p.confined,
		isApp:           p.request.App != nil,
		responsesClosed: p.record.Ended || p.record.Ordinary,
		timeout:         p.request.Timeout,
		log:             Log{OID: p.record.OID, file: oplog.At(p.engine.home, p.record.Package, p.record.OID)},
		answered:        make(chan struct{}),
		stopping:        make(chan struct{}),
		done:            make(chan struct{}),
		leftoversKnown:  make(chan struct{}),
		gone:            make(chan struct{}),
	}
	if p.record.Ordinary || p.request.KeepOutput {
		op.buffer = newOutputBuffer(p.record.Ordinary)
	}
	if p.Package.Ordinary {
		return op, nil
	}

	port, err := p.engine.portFor(p.record.OID)
	if err != nil {
		return nil, fmt.Errorf("cannot open a port for the package's answer: %w", err)
	}
	op.port = port
	return op, nil
}

// startCaptured starts the operation's first process, with its output going to the log.
func (p *Prepared) startCaptured(op *Operation) error {
	if err := p.createDataDir(); err != nil {
		return err
	}
	capture, streams, err := op.startLog()
	if err != nil {
		return err
	}
	defer streams.Close()
	op.log.capture = capture

	argv, err := p.commandLine(op.port)
	if err != nil {
		return err
	}
	op.command = argv[:len(p.command.Interpreter)+1]
	if err := p.planConfinement(argv, op.port); err != nil {
		return err
	}
	op.confinedHints = p.confinedHints()

	stdin, release, err := op.openStdin(p.request.Stdin)
	if err != nil {
		return err
	}
	defer release()

	return p.startProgram(argv, func(cmd *exec.Cmd) (err error) {
		cmd.Stdin = stdin
		cmd.Stdout = streams.Stdout
		cmd.Stderr = streams.Stderr
		op.tree, err = p.startTree(cmd, op.record.Group)
		return err
	})
}

func (o *Operation) startLog() (*oplog.Capture, oplog.Streams, error) {
	if o.buffer == nil {
		return o.log.file.Start(o.record.Bound)
	}
	return o.log.file.StartApart(o.record.Bound, &o.buffer.stdout, &o.buffer.stderr)
}

func (p *Prepared) createDataDir() error {
	if err := p.engine.home.CheckState(); err != nil {
		return err
	}
	return os.MkdirAll(p.engine.dataDir(p.Package), home.DirMode)
}

// startProgram calls start, again if the program is still open for writing, and explains a failure.
func (p *Prepared) startProgram(argv []string, start func(*exec.Cmd) error) error {
	for retries := 0; ; retries++ {
		cmd := p.newCmd(argv)
		err := start(cmd)
		if err == nil {
			return nil
		}
		retryAfter, busy := proc.Busy(err)
		if !busy || retries == maxStartRetries {
			return explainStart(err, cmd, p.Package)
		}
		time.Sleep(retryAfter)
	}
}
