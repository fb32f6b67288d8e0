// Package gobuild is the one definition of how gce is compiled for a release,
// so that the benchmark measures the program that users get.
package gobuild

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path"
	"runtime"
)

const (
	module = "github.com/gce-pkg/gce"
	// This leaves out the cli library's Markdown converter, which compiles regexps at every start.
	tagsFlag = "-tags=urfave_cli_no_docs"
)

// A Target is a system and a processor, by Go's names.
type Target struct{ OS, Arch string }

// Host returns this machine's target.
func Host() Target { return Target{OS: runtime.GOOS, Arch: runtime.GOARCH} }

func (t Target) String() string { return t.OS + "/" + t.Arch }

// Executable returns the file name of a program on the target.
func (t Target) Executable(name string) string {
	if t.OS == "windows" {
		return name + ".exe"
	}
	return name
}

// Build compiles pkg, a main package of this module such as "cmd/gce", into the
// file program. The same source, version and Go release give the same bytes.
func Build(ctx context.Context, pkg, program string, target Target, version string) error {
	cmd := goCommand(ctx, target, "build", "-trimpath", "-buildvcs=false", tagsFlag,
		"-ldflags=-s -w -X main.releaseVersion="+version,
		"-o", program, path.Join(module, pkg))
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("cannot build %s for %s: %w\n%s", pkg, target, err, output)
	}
	return nil
}

func goCommand(ctx context.Context, target Target, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, "go", args...)
	cmd.Env = append(os.Environ(), "GOOS="+target.OS, "GOARCH="+target.Arch, "CGO_ENABLED=0",
		// The builder's own settings must not reach the program. An empty value would not override `go env -w`.
		"GOFLAGS=-mod=readonly", "GOWORK=off", "GOAMD64=v1", "GOARM64=v8.0")
	return cmd
}
