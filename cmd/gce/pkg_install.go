package main

import (
	"context"
	"errors"
	"regexp"
	"slices"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/registry/install"
)

type installOptions struct {
	changeOptions
	sources  []string
	ref      optionalString
	path     optionalString
	skips    []string
	registry string
}

func (c *commandLine) pkgInstall() *command {
	var opts installOptions
	return &command{
		name:    "install",
		summary: "Install packages from a registry or from git",
		description: "gce shows its plan first. It runs no code of a package but its set-up, and that only\n" +
			"with your consent, which --yes does not give. Updates keep to the range or ref that\n" +
			"you give here; install again to move it. For a repository with no Headerfile, gce\n" +
			"works one out as `gce pkg init` does.",
		examples: []string{
			"gce pkg install wordfind",
			"gce pkg install wordfind@^1.2 --variant theme=dark",
			"gce pkg install https://example.com/acme/tools --ref v2 --path wordfind",
		},
		args: []argument{oneOrMore("NAME[@RANGE]|GIT-URL", anyText, &opts.sources)},
		flags: changeFlags(&opts.changeOptions,
			optionalFlag(&opts.ref, "ref", "follow the branch, tag or commit `REF` of a git URL"),
			optionalFlag(&opts.path, "path", "take the package from `SUBFOLDER` of a git URL"),
			repeatedFlag(&opts.skips, "skip-submodule", "leave out the submodule at `PATH` in the repository, in updates too"),
			registryFlag(&opts.registry, "take the named packages from the registry `NAME`; dependencies come from any"),
			minAgeFlag(&opts.minAge),
		),
		run: func(ctx context.Context) error { return c.installPackages(ctx, opts) },
	}
}

func (c *commandLine) installPackages(ctx context.Context, opts installOptions) error {
	specs := opts.specs()
	hasGitFlags := opts.ref.given || opts.path.given
	isOneRepository := len(specs) == 1 && specs[0].Repo != ""
	if hasGitFlags && !isOneRepository {
		return c.usageError("--ref and --path need exactly one git URL").WithHint("a version is written as NAME@RANGE")
	}
	hasName := slices.ContainsFunc(specs, func(spec install.Spec) bool { return spec.Name != "" })
	if opts.registry != "" && !hasName {
		return c.usageError("--registry needs a package's name, not a git URL")
	}
	if len(opts.skips) > 0 {
		if len(specs) > 1 {
			return c.usageError("--skip-submodule needs exactly one package")
		}
		specs[0].SkipSubmodules = registry.NewPathSet(opts.skips...)
	}

	change := manager.Change{Install: specs, Pin: manager.ClearPin}
	err := c.applyChange(ctx, change, opts.changeOptions, "already installed; `gce pkg update` looks for newer versions")
	if err != nil && len(specs) == 1 {
		return withSourceHint(err, opts.sources[0])
	}
	return err
}

func (opts installOptions) specs() []install.Spec {
	var specs []install.Spec
	for _, source := range opts.sources {
		spec := manager.ParseSource(source)
		if spec.Repo != "" {
			spec.Ref = opts.ref.value
			spec.Path = opts.path.value
		} else {
			spec.Registry = opts.registry
		}
		specs = append(specs, spec)
	}
	return specs
}

// refInAddress finds a ref as other tools, or a repository's web pages, write it.
var refInAddress = regexp.MustCompile(`#|[^/]/[^/]+@[^/]*$|/(tree|blob)/`)

// withSourceHint says what the user may have meant by a source that could not be installed.
func withSourceHint(err error, source string) error {
	if errors.Is(err, install.ErrUnsolvable) { // the fault lies with a dependency
		return err
	}
	if errors.Is(err, gitrepo.ErrSubmodule) || errors.Is(err, gitrepo.ErrLFS) { // the source itself was found
		return err
	}
	isAddress := gitrepo.IsAddress(source)
	_, parseErr := gitrepo.ParseAddress(source)
	noRepository := errors.Is(err, gitrepo.ErrNotFound)
	badAddress := isAddress && (noRepository || parseErr != nil)
	noPackage := errors.Is(err, global.ErrNoRegistry) || errors.Is(err, global.ErrNotFound)

	wrapped := fault.Errorf("%w", err)
	switch {
	case badAddress && refInAddress.MatchString(source):
		return wrapped.WithHint("give the repository's address alone, a branch or tag with --ref, and a subfolder with --path")
	case !isAddress && noRepository && isFolder(source):
		return wrapped.WithHint("give the repository's top folder, or use a folder as it is with `gce pkg add`")
	case noPackage && namesPackageFolder(source):
		return wrapped.WithHint("for the folder of that name, run `gce pkg add ./%s`", source)
	default:
		return err
	}
}
