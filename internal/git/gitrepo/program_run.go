package gitrepo

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/gce-pkg/gce/internal/git/gitcmd"
)

// watchInterval is how often a running command is checked against the limits.
const watchInterval = 25 * time.Millisecond

// loginHelper is a credential helper that answers from the environment, which other users cannot read as they can arguments.
const loginHelper = `!f() { printf 'username=%s\npassword=%s\n' "$GCE_GIT_USERNAME" "$GCE_GIT_PASSWORD"; }; f`

// runOnce runs a git command, and ends it if the server is silent or sends too much.
func (s *scratchRepo) runOnce(ctx context.Context, args []string, messages *transcript) ([]byte, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var output bytes.Buffer
	git := s.command(ctx, args)
	git.Stdout = &output
	git.Stderr = messages

	watch := &watcher{
		scratch:      s,
		messages:     messages,
		singleCommit: slices.Contains(args, depthOfOne),
		before:       s.measure(),
		lastActive:   time.Now(),
	}
	if err := git.Start(); err != nil {
		return nil, fmt.Errorf("cannot start git: %w", err)
	}
	exited := make(chan error, 1)
	go func() { exited <- git.Wait() }()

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
		case exitErr := <-exited:
			if err := watch.outcome(exitErr, output.Len()); err != nil {
				return nil, err
			}
			return output.Bytes(), nil
		}
	}
}

// command runs in the current folder, to which paths in the user's environment may be relative.
func (s *scratchRepo) command(ctx context.Context, args []string) *exec.Cmd {
	settings := slices.Clone(scratchSettings)
	env := []string{
		"GIT_DIR=" + s.dir,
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
func (w *watcher) outcome(exitErr error, outputSize int) error {
	if err := w.update(); err != nil {
		return err
	}
	w.messages.endLine()
	if exitErr != nil && !errors.Is(exitErr, exec.ErrWaitDelay) {
		return w.scratch.explainFailure(w.messages, exitErr)
	}
	// Git takes any empty page for an empty repository.
	if response := w.messages.response; response.status != 0 && !w.messages.spokeGit && outputSize+int(w.downloaded) == 0 {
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
	isArriving := strings.HasPrefix(file.Name(), "tmp_pack_") && runtime.GOOS != "windows"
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
