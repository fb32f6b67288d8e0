package main

import (
	"errors"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
)

// hintAtFolder points out a forgotten ./ to a command that takes a name or a folder.
func hintAtFolder(err error, command *cli.Command, operands []string) error {
	if errors.Is(err, registry.ErrNotFound) && strings.HasPrefix(command.ArgsUsage, "NAME|./FOLDER") && namesPackageFolder(operands[0]) {
		return fault.Errorf("%w", err).WithHint("for the folder of that name, write ./%s", operands[0])
	}
	return err
}

// namesPackageFolder reports whether a bare name is also a folder here that holds a package.
func namesPackageFolder(operand string) bool {
	if headerfile.CheckName(operand) != nil {
		return false
	}
	_, _, err := headerfile.Load(operand)
	return !errors.Is(err, headerfile.ErrNoHeaderfile)
}
