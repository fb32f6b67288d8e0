package main

import (
	"context"
	"crypto/sha256"
	_ "embed"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/gce-pkg/gce/internal/tools/gobuild"
)

var (
	//go:embed packaging/gce-registry.service
	systemdUnit []byte
	//go:embed packaging/Dockerfile
	dockerfile []byte
)

// A release is one version of gce, for some targets.
type release struct {
	version    string
	maintainer string // may be empty
	targets    []gobuild.Target
	dir        string
}

// programs are what a user installs. gce looks for the launcher in its own folder.
type programs struct {
	gce, launcher []byte
	notices       []byte // of the libraries in them
}

// helpFiles are the man page and the completion scripts, which gce makes from its
// command tree. They are the same on every target.
type helpFiles struct{ man, bash, zsh, fish, powershell []byte }

// write builds the release, and prints the path of each file as it is done.
func (r release) write(ctx context.Context, progress io.Writer) error {
	if err := os.MkdirAll(r.dir, 0o755); err != nil {
		return err
	}
	// The checksums are deleted first and written last, so that they mark a complete release.
	sumsPath := filepath.Join(r.dir, "SHA256SUMS")
	if err := os.Remove(sumsPath); err != nil && !os.IsNotExist(err) {
		return err
	}
	scratch, err := os.MkdirTemp("", "gce-release-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch) //nolint:errcheck // a leftover does not harm the release

	help, err := r.generateHelp(ctx, scratch)
	if err != nil {
		return err
	}
	var sums []byte
	for _, target := range r.targets {
		artifacts, err := r.artifacts(ctx, scratch, target, help)
		if err != nil {
			return err
		}
		for _, artifact := range artifacts {
			path := filepath.Join(r.dir, artifact.name)
			if err := os.WriteFile(path, artifact.data, artifact.mode); err != nil {
				return err
			}
			sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(artifact.data), artifact.name)
			fmt.Fprintln(progress, path)
		}
	}
	if err := os.WriteFile(sumsPath, sums, regularMode); err != nil {
		return err
	}
	fmt.Fprintln(progress, sumsPath)
	return nil
}

// build compiles a program of cmd/ for a target, and returns its path. Go links nothing if it is there already.
func (r release) build(ctx context.Context, scratch, name string, target gobuild.Target) (string, error) {
	program := filepath.Join(scratch, target.OS, target.Arch, target.Executable(name))
	if err := gobuild.Build(ctx, "cmd/"+name, program, target, r.version); err != nil {
		return "", err
	}
	return program, nil
}

// compile is build, but returns the program's bytes.
func (r release) compile(ctx context.Context, scratch, name string, target gobuild.Target) ([]byte, error) {
	path, err := r.build(ctx, scratch, name, target)
	if err != nil {
		return nil, err
	}
	return os.ReadFile(path)
}

func (r release) generateHelp(ctx context.Context, scratch string) (helpFiles, error) {
	gce, err := r.build(ctx, scratch, "gce", gobuild.Host())
	if err != nil {
		return helpFiles{}, err
	}

	var help helpFiles
	commands := []struct {
		args   []string
		output *[]byte
	}{
		{args: []string{"manpage"}, output: &help.man},
		{args: []string{"completion", "bash"}, output: &help.bash},
		{args: []string{"completion", "zsh"}, output: &help.zsh},
		{args: []string{"completion", "fish"}, output: &help.fish},
		{args: []string{"completion", "powershell"}, output: &help.powershell},
	}
	for _, command := range commands {
		cmd := exec.CommandContext(ctx, gce, command.args...)
		cmd.Stderr = os.Stderr
		output, err := cmd.Output()
		if err != nil {
			return helpFiles{}, fmt.Errorf("%s: %w", cmd, err)
		}
		*command.output = output
	}
	return help, nil
}

// artifacts returns what users of a target download.
func (r release) artifacts(ctx context.Context, scratch string, target gobuild.Target, help helpFiles) ([]file, error) {
	gce, err := r.compile(ctx, scratch, "gce", target)
	if err != nil {
		return nil, err
	}
	launcher, err := r.compile(ctx, scratch, "gce-launch", target)
	if err != nil {
		return nil, err
	}
	libraries, err := gobuild.Libraries(ctx, target, "cmd/gce", "cmd/gce-launch")
	if err != nil {
		return nil, err
	}
	libraryNotices, err := notices(libraries)
	if err != nil {
		return nil, err
	}
	built := programs{gce: gce, launcher: launcher, notices: libraryNotices}

	archive, err := r.archive(target, built, help)
	if err != nil {
		return nil, err
	}
	if target.OS != "linux" {
		return []file{archive}, nil
	}
	deb, err := r.deb(target.Arch, built, help)
	if err != nil {
		return nil, err
	}
	return []file{archive, deb}, nil
}

// archive packs a target's files into one folder, named as the archive is.
func (r release) archive(target gobuild.Target, built programs, help helpFiles) (file, error) {
	name := fmt.Sprintf("gce_%s_%s_%s", r.version, target.OS, target.Arch)
	files := []file{
		programFile(name+"/"+target.Executable("gce"), built.gce),
		programFile(name+"/"+target.Executable("gce-launch"), built.launcher),
		regularFile(name+"/"+noticesName, built.notices),
		regularFile(name+"/gce.1", help.man),
		regularFile(name+"/completions/gce.bash", help.bash),
		regularFile(name+"/completions/_gce", help.zsh),
		regularFile(name+"/completions/gce.fish", help.fish),
		regularFile(name+"/completions/gce.ps1", help.powershell),
	}
	if target.OS == "linux" {
		files = append(files,
			regularFile(name+"/gce-registry.service", systemdUnit),
			regularFile(name+"/Dockerfile", dockerfile),
		)
	}

	pack := tarGz
	extension := ".tar.gz"
	if target.OS == "windows" {
		pack = zipped
		extension = ".zip"
	}
	data, err := pack(files)
	if err != nil {
		return file{}, err
	}
	return regularFile(name+extension, data), nil
}
