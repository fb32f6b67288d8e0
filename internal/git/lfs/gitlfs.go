package lfs

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/git/gitcmd"
	"github.com/gce-pkg/gce/internal/text/units"
)

const pollInterval = 100 * time.Millisecond

// hasGitLFS asks git, which also looks in its own folder of programs.
func hasGitLFS(ctx context.Context) bool {
	if !gitcmd.Available() {
		return false
	}
	if _, err := exec.LookPath("git-lfs"); err == nil {
		return true
	}
	return gitcmd.Command(ctx, "", "-c", "help.autocorrect=0", "lfs", "version").Run() == nil
}

// downloadWithGitLFS has one git-lfs process fetch all objects. It works in a
// bare repository whose only commit holds their pointers, and nothing else that
// came from the remote repository.
func (f Fetcher) downloadWithGitLFS(ctx context.Context, from server, files []File) error {
	scratch, err := filepath.Abs(f.Scratch)
	if err != nil {
		return files[0].failure(err)
	}
	gitDir, err := os.MkdirTemp(scratch, "lfs-")
	if err != nil {
		return files[0].failure(err)
	}
	defer func() { _ = os.RemoveAll(gitDir) }()
	if err := createRepository(ctx, gitDir, from, files); err != nil {
		return files[0].failure(err)
	}

	storage := filepath.Join(gitDir, "lfs")
	fetchErr := f.runFetch(ctx, gitDir, storage, files)

	// What did arrive is kept even after a failure, so that the next try has less to do.
	var firstErr error
	for _, file := range files {
		err := f.Cache.addFrom(ctx, storage, file.Pointer)
		if errors.Is(err, fs.ErrNotExist) && fetchErr != nil {
			err = fetchErr
		}
		if err != nil && firstErr == nil {
			firstErr = file.failure(err)
		}
	}
	return firstErr
}

func createRepository(ctx context.Context, gitDir string, from server, files []File) error {
	for _, folder := range []string{"objects", "refs"} {
		if err := os.Mkdir(filepath.Join(gitDir, folder), home.DirMode); err != nil {
			return err
		}
	}
	// The address goes in a file, since others can read a password in arguments.
	config := "[core]\nbare = true\n[remote \"origin\"]\nurl = " + quoteSetting(from.remote) + "\n"
	for name, content := range map[string]string{"HEAD": "ref: refs/heads/main\n", "config": config} {
		if err := os.WriteFile(filepath.Join(gitDir, name), []byte(content), home.FileMode); err != nil {
			return err
		}
	}

	var commit strings.Builder
	addFile := func(name, content string) {
		fmt.Fprintf(&commit, "M 100644 inline %s\ndata %d\n%s\n", name, len(content), content)
	}
	commit.WriteString("commit refs/heads/main\ncommitter gce <> 0 +0000\ndata 0\n")
	if from.lfsURL != "" {
		// Here, as in a clone, the user's own lfs.url wins over it.
		addFile(".lfsconfig", "[lfs]\nurl = "+quoteSetting(from.lfsURL)+"\n")
	}
	for _, file := range files {
		addFile(file.Pointer.OID[:2]+"/"+file.Pointer.OID, file.Pointer.text())
	}

	git := gitcmd.Command(ctx, gitDir, "--git-dir", gitDir, "fast-import", "--quiet")
	git.Stdin = strings.NewReader(commit.String())
	return run(git)
}

func quoteSetting(value string) string {
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`).Replace(value) + `"`
}

// runFetch runs git lfs fetch, and overrides the user's settings that change what it gets or where it puts that.
func (f Fetcher) runFetch(ctx context.Context, gitDir, storage string, files []File) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	git := gitcmd.Command(ctx, gitDir, "--git-dir", gitDir,
		"-c", "lfs.storage="+storage,
		"-c", "lfs.fetchinclude=",
		"-c", "lfs.fetchexclude=",
		"-c", "lfs.fetchrecentalways=false",
		"lfs", "fetch", "origin", "HEAD")
	git.Env = append(git.Env, "GIT_LFS_PROGRESS=", "GIT_LFS_FORCE_PROGRESS=0")

	var gitErr error
	done := make(chan struct{})
	go func() {
		defer close(done)
		gitErr = run(git)
	}()

	watcher := newWatcher(f, storage, files)
	for {
		select {
		case <-done:
			_ = watcher.check() // only for the last of the progress
			return gitErr
		case <-time.After(pollInterval):
		}
		if err := watcher.check(); err != nil {
			cancel()
			<-done
			return err
		}
	}
}

// A watcher follows a download by the size of git-lfs's folder, which also
// shows a server that sends more than it should.
type watcher struct {
	fetcher    Fetcher
	storage    string
	expected   int64
	size       int64
	reported   int64
	lastChange time.Time
}

func newWatcher(fetcher Fetcher, storage string, files []File) *watcher {
	w := &watcher{fetcher: fetcher, storage: storage, lastChange: time.Now()}
	for _, file := range files {
		w.expected += file.Pointer.Size
	}
	return w
}

func (w *watcher) check() error {
	size := folderSize(w.storage)
	if size != w.size {
		w.size = size
		w.lastChange = time.Now()
	}
	if received := min(size, w.expected); received > w.reported {
		w.reported = received
		w.fetcher.Progress(received)
	}

	// A file that is moved while the folder is read counts twice, and git-lfs keeps logs there.
	if size/2 > w.expected+units.MiB {
		return errors.New("the server sends more than the pointers' sizes")
	}
	if time.Since(w.lastChange) > w.fetcher.IdleTimeout {
		return w.fetcher.silenceError()
	}
	return nil
}

// folderSize skips what it cannot read, since files come and go meanwhile.
func folderSize(dir string) (size int64) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if entry.IsDir() {
			size += folderSize(path)
		} else if info, err := os.Stat(path); err == nil { // on Windows, a listing lags behind an open file
			size += info.Size()
		}
	}
	return size
}
