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

// extras are the files that gce makes from its command tree. They are the same on every target.
type extras struct{ man, bash, zsh, fish, powershell []byte }

// write builds the release, and prints the path of each file as it is done.
func (r release) write(ctx context.Context, progress io.Writer) error {
	if err := os.MkdirAll(r.dir, 0o755); err != nil {
		return err
	}
	// The checksums go first and return last, so that they mark a whole release.
	sumsPath := filepath.Join(r.dir, "SHA256SUMS")
	if err := os.Remove(sumsPath); err != nil && !os.IsNotExist(err) {
		return err
	}
	scratch, err := os.MkdirTemp("", "gce-release-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch) //nolint:errcheck // the release is whole without it
	x, err := r.makeExtras(ctx, scratch)
	if err != nil {
		return err
	}
	var sums []byte
	for _, target := range r.targets {
		artifacts, err := r.artifacts(ctx, scratch, target, x)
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
	if err := os.WriteFile(sumsPath, sums, plainMode); err != nil {
		return err
	}
	fmt.Fprintln(progress, sumsPath)
	return nil
}

// build compiles gce for a target, and returns its path. Go links nothing if it is there already.
func (r release) build(ctx context.Context, scratch string, target gobuild.Target) (string, error) {
	program := filepath.Join(scratch, target.OS, target.Arch, target.Executable("gce"))
	return program, gobuild.Build(ctx, "cmd/gce", program, target, r.version)
}

func (r release) makeExtras(ctx context.Context, scratch string) (x extras, err error) {
	gce, err := r.build(ctx, scratch, gobuild.Host())
	if err != nil {
		return x, err
	}
	for text, args := range map[*[]byte][]string{
		&x.man:        {"manpage"},
		&x.bash:       {"completion", "bash"},
		&x.zsh:        {"completion", "zsh"},
		&x.fish:       {"completion", "fish"},
		&x.powershell: {"completion", "powershell"},
	} {
		cmd := exec.CommandContext(ctx, gce, args...)
		cmd.Stderr = os.Stderr
		if *text, err = cmd.Output(); err != nil {
			return x, fmt.Errorf("%s: %w", cmd, err)
		}
	}
	return x, nil
}

// artifacts returns what users of a target download.
func (r release) artifacts(ctx context.Context, scratch string, target gobuild.Target, x extras) ([]file, error) {
	path, err := r.build(ctx, scratch, target)
	if err != nil {
		return nil, err
	}
	program, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	archive, err := r.archive(target, program, x)
	if err != nil || target.OS != "linux" {
		return []file{archive}, err
	}
	deb, err := r.deb(target.Arch, program, x)
	return []file{archive, deb}, err
}

// archive packs a target's files into one folder, named as the archive is.
func (r release) archive(target gobuild.Target, program []byte, x extras) (file, error) {
	name := fmt.Sprintf("gce_%s_%s_%s", r.version, target.OS, target.Arch)
	files := []file{
		{name + "/" + target.Executable("gce"), programMode, program},
		{name + "/gce.1", plainMode, x.man},
		{name + "/completions/gce.bash", plainMode, x.bash},
		{name + "/completions/_gce", plainMode, x.zsh},
		{name + "/completions/gce.fish", plainMode, x.fish},
		{name + "/completions/gce.ps1", plainMode, x.powershell},
	}
	pack, extension := tarGz, ".tar.gz"
	switch target.OS {
	case "linux":
		files = append(files, file{name + "/gce-registry.service", plainMode, systemdUnit}, file{name + "/Dockerfile", plainMode, dockerfile})
	case "windows":
		pack, extension = zipped, ".zip"
	}
	data, err := pack(files)
	return file{name + extension, plainMode, data}, err
}
