package main

import (
	"errors"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/registry"
)

// isFolder reports whether an operand names a folder, rather than a package.
func isFolder(operand string) bool { return manager.IsPath(operand) }

// nameOf returns an operand as it is, or for a folder the name of the package in it.
func nameOf(operand string) (string, error) {
	if !isFolder(operand) {
		return operand, nil
	}
	h, _, err := headerfile.Load(operand)
	if err != nil {
		return "", err
	}
	return h.Name, nil
}

// withFolderHint points out a forgotten ./ to a command that takes a name or a folder.
func withFolderHint(err error, cmd *command, operands []string) error {
	if !errors.Is(err, registry.ErrNotFound) || len(operands) == 0 {
		return err
	}
	if cmd.args[0].kind != packageOrFolder || !namesPackageFolder(operands[0]) {
		return err
	}
	return fault.Errorf("%w", err).WithHint("for the folder of that name, write ./%s", operands[0])
}

// namesPackageFolder reports whether a bare name is also a folder here that holds a package.
func namesPackageFolder(operand string) bool {
	if headerfile.CheckName(operand) != nil {
		return false
	}
	_, _, err := headerfile.Load(operand)
	return !errors.Is(err, headerfile.ErrNoHeaderfile)
}
