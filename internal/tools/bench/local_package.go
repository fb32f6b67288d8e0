package main

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

// A localPackage is a package around a built program, named after its folder.
type localPackage struct {
	dir     string
	program string
	args    []string
	isApp   bool
	mode    headerfile.Mode // empty for format 1, which has no links
	// confined makes it declare empty permissions, which needs a mode.
	confined bool
	input    string // a schema, which needs a mode
}

func (p localPackage) name() string { return filepath.Base(p.dir) }

// addPackages writes the packages and adds them to a home. It closes the inventory
// again, since an open database would spare gce the work of being its first user.
func addPackages(ctx context.Context, home string, packages []localPackage) (err error) {
	inventory, err := registry.Open(ctx, home)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, inventory.Close()) }()

	var request install.Request
	for _, p := range packages {
		if err := p.write(); err != nil {
			return err
		}
		request.Add = append(request.Add, install.Spec{Folder: p.dir})
	}
	_, err = install.Run(ctx, inventory, request, install.Unattended{})
	return err
}

func (p localPackage) write() error {
	const description = "Answers and exits"
	entry := filepath.Base(p.program)
	fields := map[string]any{
		"name":               p.name(),
		"version":            "1.0.0",
		"desc":               description,
		"author":             "The gce authors",
		"repo":               "https://" + module,
		"man":                "Manfile",
		"supportedPlatforms": []string{"android", "darwin", "linux", "win32"},
		"requirements":       []string{},
		"cmd":                "{BIN}",
		"cmd1":               "{PATH}/" + entry,
		"args":               append([]string{}, p.args...), // a list, never null
	}
	if p.isApp {
		fields["app"] = struct{}{}
	}
	if p.mode != "" {
		fields["format"] = 2
		fields["mode"] = p.mode
	}
	if p.confined {
		fields["permissions"] = struct{}{}
	}
	if p.input != "" {
		fields["input"] = json.RawMessage(p.input)
	}
	header, err := json.Marshal(fields)
	if err != nil {
		return err
	}

	return errors.Join(
		linkInto(p.dir, entry, p.program),
		writeFile(filepath.Join(p.dir, headerfile.FileName), header),
		writeFile(filepath.Join(p.dir, "Manfile"), []byte(description+"\n")),
	)
}

// linkInto makes dir, with a hard link to program: every candidate then runs the
// very same file, from the same cached pages.
func linkInto(dir, name, program string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	return os.Link(program, filepath.Join(dir, name))
}
