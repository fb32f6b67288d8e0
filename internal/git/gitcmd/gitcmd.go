// Package gitcmd finds the git program and runs it unattended, with the user's settings.
package gitcmd

import (
	"context"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gce-pkg/gce/internal/process/proc"
)

// repositoryVariables tie git to one repository. They are set when gce is started from a hook or an alias.
var repositoryVariables = []string{
	"GIT_ALTERNATE_OBJECT_DIRECTORIES", "GIT_ATTR_SOURCE", "GIT_COMMON_DIR", "GIT_CONFIG", "GIT_DEFAULT_HASH",
	"GIT_DEFAULT_REF_FORMAT", "GIT_DIR", "GIT_GRAFT_FILE", "GIT_IMPLICIT_WORK_TREE", "GIT_INDEX_FILE",
	"GIT_INTERNAL_SUPER_PREFIX", "GIT_NAMESPACE", "GIT_OBJECT_DIRECTORY", "GIT_PREFIX", "GIT_QUARANTINE_PATH",
	"GIT_REPLACE_REF_BASE", "GIT_SHALLOW_FILE", "GIT_WORK_TREE",
}

var unattendedEnvironment = []string{
	"GIT_TERMINAL_PROMPT=0", "GIT_ASKPASS=", "SSH_ASKPASS=", "SSH_ASKPASS_REQUIRE=never", "GCM_INTERACTIVE=never",
	"GIT_OPTIONAL_LOCKS=0",     // a killed git must leave no lock in the user's repository
	"GIT_NO_REPLACE_OBJECTS=1", // an id means the same on every machine
	"LC_ALL=C",                 // callers tell failures apart by git's words
}

var unattendedOptions = []string{
	"-c", "core.hooksPath=" + os.DevNull,
	"-c", "core.fsmonitor=",
	"-c", "credential.interactive=false",
}

// Available reports whether the git program is installed.
func Available() bool {
	path, err := exec.LookPath("git")
	if err != nil {
		return false
	}
	if runtime.GOOS == "darwin" && path == "/usr/bin/git" {
		return hasDeveloperTools()
	}
	return true
}

// hasDeveloperTools tells git from the stub that macOS has in its place, which only offers to install it.
var hasDeveloperTools = sync.OnceValue(func() bool {
	return exec.CommandContext(context.Background(), "/usr/bin/xcode-select", "--print-path").Run() == nil
})

// Command returns a git command that runs in dir, or in the current folder for "". It never prompts, runs
// no hook, and writes its messages in English. Cancelling ctx ends git and what it started, such as ssh.
// Callers may append to its Env.
func Command(ctx context.Context, dir string, args ...string) proc.OwnCmd {
	cmd := exec.CommandContext(ctx, "git", slices.Concat(unattendedOptions, args)...)
	cmd.Dir = dir
	cmd.Env = append(slices.DeleteFunc(cmd.Environ(), isUnwanted), unattendedEnvironment...)
	cmd.SysProcAttr = withoutTerminal()
	cmd.Cancel = func() error { return killTree(cmd.Process) }
	cmd.WaitDelay = time.Second // a shared ssh connection outlives git, and may keep its output open
	return proc.OwnCmd{Cmd: cmd}
}

// isUnwanted also drops git's tracing, which would mix with its messages.
func isUnwanted(variable string) bool {
	name, _, _ := strings.Cut(variable, "=")
	isTracing := strings.HasPrefix(name, "GIT_TRACE") || name == "GIT_CURL_VERBOSE"
	return isTracing || slices.Contains(repositoryVariables, name)
}
