package main

import (
	"errors"
	"regexp"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/registry/install"
)

func (a *app) pkgInstall() *cli.Command {
	return &cli.Command{
		Name:      "install",
		Usage:     "Install packages from a registry or from git",
		ArgsUsage: "NAME[@RANGE]|GIT-URL...",
		Description: "gce shows its plan first, and runs none of a package's code. Updates keep to the\n" +
			"range or ref that you give here; install again to move it.",
		UsageText: "gce pkg install wordfind\ngce pkg install wordfind@^1.2 --variant theme=dark\n" +
			"gce pkg install https://example.com/acme/tools --ref v2 --path wordfind",
		Flags: changeFlags(
			&cli.StringFlag{Name: "ref", Usage: "follow the branch, tag or commit `REF` of a git URL"},
			&cli.StringFlag{Name: "path", Usage: "take the package from `SUBFOLDER` of a git URL"},
		),
		Action: withRegistry(func(c *cli.Context, inventory *registry.Inventory) error {
			var request install.Request
			for _, operand := range c.Args().Slice() {
				want := install.Spec{Repo: operand, Ref: c.String("ref"), Path: c.String("path")}
				if !gitrepo.IsAddress(operand) && !isFolder(operand) {
					name, versions, _ := strings.Cut(operand, "@")
					want = install.Spec{Name: name, Range: versions}
				}
				if (c.IsSet("ref") || c.IsSet("path")) && (want.Repo == "" || c.NArg() > 1) {
					return usageError(c.App.Name, "--ref and --path go with a single git URL").WithHint("a version is written as NAME@RANGE")
				}
				request.Add = append(request.Add, want)
			}
			err := a.change(c, inventory, request, "already installed; `gce pkg update` looks for newer versions")
			if c.NArg() > 1 {
				return err
			}
			return hintAtSource(err, c.Args().First())
		}),
	}
}

// refInAddress finds a ref as other tools, or a repository's web pages, write it.
var refInAddress = regexp.MustCompile(`#|[^/]/[^/]+@[^/]*$|/(tree|blob)/`)

// hintAtSource says what an operand that could not be installed may have been meant as.
func hintAtSource(err error, operand string) error {
	_, unreadable := gitrepo.ParseAddress(operand)
	noRepository := errors.Is(err, gitrepo.ErrNotFound)
	noPackage := errors.Is(err, global.ErrNoRegistry) || errors.Is(err, global.ErrNotFound)
	switch isAddress := gitrepo.IsAddress(operand); {
	case err == nil || errors.Is(err, install.ErrUnsolvable): // the fault lies with a dependency
	case isAddress && (noRepository || unreadable != nil) && refInAddress.MatchString(operand):
		return fault.Errorf("%w", err).WithHint("give the repository's address alone, a branch or tag with --ref, and a subfolder with --path")
	case !isAddress && noRepository && isFolder(operand):
		return fault.Errorf("%w", err).WithHint("give the repository's top folder, or use a folder as it is with `gce pkg add`")
	case noPackage && namesPackageFolder(operand):
		return fault.Errorf("%w", err).WithHint("for the folder of that name, run `gce pkg add ./%s`", operand)
	}
	return err
}
