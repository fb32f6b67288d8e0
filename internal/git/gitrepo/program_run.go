package gitrepo

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/gce-pkg/gce/internal/git/gitcmd"
	"github.com/gce-pkg/gce/internal/process/proc"
)

// watchInterval is how often a running command is checked against the limits.
const watchInterval = 25 * time.Millisecond

// loginHelper is a credential helper that answers from the environment, which other users cannot read as they can arguments.
const loginHelper = `!f() { printf 'username=%s\npassword=%s\n' "$GCE_GIT_USERNAME" "$GCE_GIT_PASSWORD"; }; f`

// arrivingPackPrefix starts the name of a pack that is still being written.
const arrivingPackPrefix = "tmp_pack_"

// An invocation is a git command to run.
type invocation struct {
	args []string
	// converse, if set, uses the command's output and input. It returns io.ErrUnexpectedEOF if the command has ended.
	converse func(from io.Reader, to io.Writer) error
}

// An exit is how a command has ended.
type exit struct {
	output     []byte
	processErr error
	ownErr     error // gce's reason for ending it
}

// start starts a command, and returns the function that waits for it.
func (call invocation) start(git proc.OwnCmd, messages *transcript) (wait func() exit, err error) {
	git.Stderr = messages
	if call.converse == nil {
		var output bytes.Buffer
		git.Stdout = &output
		return func() exit {
			err := git.Wait()
			return exit{output: output.Bytes(), processErr: err}
		}, git.Start()
	}

	to, err := git.StdinPipe()
	if err != nil {
		return nil, err
	}
	from, err := git.StdoutPipe()
	if err != nil {
		return nil, err
	}
	return func() exit {
		err := call.converse(io.TeeReader(from, &messages.output), to)
		to.Close()
		if errors.Is(err, io.ErrUnexpectedEOF) {
			return exit{processErr: errors.Join(err, git.Wait())}
		}
		if err != nil {
			from.Close() // ends a command that has more to write
		}
		_ = git.Wait() // the conversation has told how it went
		return exit{ownErr: err}
	}, git.Start()
}

// runOnce runs a git command, and ends it if the server is silent or sends too much.
func (s *scratchRepo) runOnce(ctx context.Context, call invocation, messages *transcript) ([]byte, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	watch := &watcher{
		scratch:      s,
		messages:     messages,
		singleCommit: call.converse != nil || slices.Contains(call.args, depthOfOne),
		before:       s.measure(),
		lastActive:   time.Now(),
	}
	wait, err := call.start(s.command(ctx, call.args), messages)
	if err != nil {
		return nil, fmt.Errorf("cannot start git: %w", err)
	}
	exited := make(chan exit, 1)
	go func() { exited <- wait() }()

	ticker := time.NewTicker(watchInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			if err := watch.check(); err != nil {
				cancel()
				<-exited
				return nil, err
			}
		case ended := <-exited:
			if err := watch.outcome(ended); err != nil {
				return nil, err
			}
			return ended.output, nil
		}
	}
}

// command runs in the current folder, to which paths in the user's environment may be relative.
func (s *scratchRepo) command(ctx context.Context, args []string) proc.OwnCmd {
	settings := append(slices.Clone(scratchSettings), "remote."+remoteName+".url="+s.route.url)
	env := []string{
		"GIT_DIR=" + cmp.Or(s.dir, os.DevNull),
		"GIT_ALLOW_PROTOCOL=" + strings.Join(s.route.protocols, ":"),
		// A small pack can describe a huge file, which git would put together in memory.
		fmt.Sprint("GIT_ALLOC_LIMIT=", max(withFraming(s.request.Limits.Bytes), 2*maxRefsBytes)),
		// Only the traces tell of a list of refs while it arrives, and of an HTTP response's headers.
		"GIT_TRACE_PACKET=2", "GIT_TRACE_CURL=2", "GIT_TRACE_CURL_NO_DATA=1",
	}
	if s.route.local != nil {
		// Version 2 hands out any commit, and a partial clone gets the files that it lacks from its own origin.
		settings = append(settings, "protocol.version=2")
		env = append(env, "GIT_NO_LAZY_FETCH="+cmp.Or(os.Getenv("GIT_NO_LAZY_FETCH"), "0"))
	}
	if s.route.login != nil {
		// The user's rules do not name an address with a login, so the longest rule keeps it as it is.
		key := "url." + strings.ReplaceAll(s.route.url, "=", "%3D") + ".insteadOf"
		settings = append(settings, key+"="+s.route.url)
	}
	if s.route.skipNetrc {
		settings = append(settings, "http.emptyAuth=true") // curl reads netrc only if it has no login, not even an empty one
	}
	if s.login != nil {
		// The helper serves one server, so a redirect does not get the login. The empty
		// value drops the user's helpers for that server, so that none of them stores it.
		key := fmt.Sprintf("credential.%s://%s.helper=", s.request.Address.scheme, s.request.Address.host)
		password, _ := s.login.Password()
		settings = append(settings, key, key+loginHelper)
		env = append(env, "GCE_GIT_USERNAME="+s.login.Username(), "GCE_GIT_PASSWORD="+password)
	}

	var options []string
	for _, setting := range settings {
		options = append(options, "-c", setting)
	}
	git := gitcmd.Command(ctx, "", slices.Concat(options, args)...)
	git.Env = append(git.Env, env...)
	return git
}
