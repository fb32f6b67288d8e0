package manager

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/internal/infer"
	"github.com/gce-pkg/gce/internal/text/safetext"
)

// InitResult is the result of Init.
type InitResult struct {
	File     string               `json:"file"`
	Name     string               `json:"name"`
	Version  string               `json:"version"`
	Commands []string             `json:"commands"`
	Setup    headerfile.SetupTool `json:"setup,omitempty"` // what a run does first
	Omitted  []string             `json:"omitted"`         // other programs in the folder, which have not become commands
}

// Init writes a Headerfile for the code in a folder that has none. It needs no home.
func Init(folder string) (InitResult, error) {
	if err := checkCanInit(folder); err != nil {
		return InitResult{}, err
	}
	dir, err := filepath.Abs(folder)
	if err != nil {
		return InitResult{}, err
	}
	dir, err = filepath.EvalSymlinks(dir)
	if err != nil {
		return InitResult{}, err
	}

	repo, subfolder := gitrepo.FindOrigin(dir)
	inferred, err := infer.Headerfile(infer.Source{Dir: dir, Repo: repo, Subfolder: subfolder, Alias: filepath.Base(dir)})
	if err != nil {
		return InitResult{}, fault.Errorf("cannot work out a Headerfile for %s: %w", dir, err)
	}
	file := filepath.Join(folder, headerfile.FileName)
	if err := textfile.WriteNew(file, inferred.Text); err != nil {
		return InitResult{}, err
	}
	return InitResult{
		File:     file,
		Name:     inferred.Name,
		Version:  inferred.Version,
		Commands: inferred.Commands,
		Setup:    inferred.Setup,
		Omitted:  append([]string{}, inferred.Omitted...), // never nil, for JSON
	}, nil
}

// checkCanInit refuses what is no folder, and a folder that has a Headerfile, valid or not.
func checkCanInit(folder string) error {
	info, err := os.Stat(folder)
	if errors.Is(err, fs.ErrNotExist) {
		return fault.Errorf("the folder %s does not exist", folder).
			WithHint("name a folder that holds a program, or make a new package with `gce pkg new`")
	}
	if err != nil {
		return err
	}
	if !info.IsDir() {
		return fault.Errorf("%s is not a folder", folder).WithHint("name the folder that holds the program")
	}
	if _, err := os.ReadDir(folder); err != nil {
		return err
	}
	if _, _, err := headerfile.Load(folder); !errors.Is(err, headerfile.ErrNoHeaderfile) {
		return fault.Errorf("%s has a %s already", folder, headerfile.FileName).
			WithHint("check it with `gce pkg validate %s`, or move it away to start afresh", safetext.ShellWord(folder))
	}
	return nil
}
