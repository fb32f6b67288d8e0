package gitrepo

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/git/gitattr"
	"github.com/gce-pkg/gce/internal/text/units"
)

const (
	maxSubmodules     = 1000
	maxSubmoduleDepth = 10
)

// A repository is the outermost commit of a selection, or a submodule's.
type repository struct {
	checkout *Checkout
	top      *node
	prefix   string // where it lies in the outermost repository; "" or ending in a slash
	depth    int

	rules   *gitattr.Rules       // of the folders that have been read so far
	modules map[string]gitmodule // nil until .gitmodules is read
}

// SkipSubmodules has Extract leave out the submodules at these paths from the repository's top.
func (c *Checkout) SkipSubmodules(paths []string) { c.skipped = paths }

// LeftOut returns the submodules that Extract has come upon and left out: those
// that were skipped, and those whose entry in .gitmodules says update = none.
func (c *Checkout) LeftOut() []string { return c.leftOut }

// enter makes a folder's children known. For a submodule that means fetching it,
// unless it is left out: then it stays an empty folder, as in a clone.
func (s *selection) enter(ctx context.Context, folder *node) error {
	if !folder.is(typeSubmodule) || folder.entered {
		return nil
	}
	folder.entered = true

	path := folder.fullPath()
	if slices.Contains(s.checkout.skipped, path) {
		s.checkout.leftOut = append(s.checkout.leftOut, path)
		return nil
	}
	module, err := folder.owner.findModule(folder.path())
	if err != nil {
		return submoduleError(path, err)
	}
	if module.isInactive {
		s.checkout.leftOut = append(s.checkout.leftOut, path)
		return nil
	}
	checkout, err := s.fetchSubmodule(ctx, folder, module)
	if err != nil {
		return submoduleError(path, err)
	}

	inner := &repository{
		checkout: checkout,
		top:      folder,
		prefix:   path + "/",
		depth:    folder.owner.depth + 1,
		rules:    gitattr.New(),
	}
	inner.attach()
	return nil
}

// findModule returns what .gitmodules says of the submodule at a path.
func (r *repository) findModule(path string) (gitmodule, error) {
	if r.modules == nil {
		file := r.top.regularFile(gitmodulesName)
		if file == nil {
			return gitmodule{}, errors.New("the commit has no .gitmodules")
		}
		text, err := file.read(maxGitmodulesSize)
		if err != nil {
			return gitmodule{}, err
		}
		r.modules, err = parseGitmodules(text)
		if err != nil {
			return gitmodule{}, err
		}
	}
	module, found := r.modules[path]
	if !found {
		return gitmodule{}, errors.New(".gitmodules does not list it")
	}
	return module, nil
}

// fetchSubmodule gets a submodule's commit, within what the commits before it have left of the limits.
func (s *selection) fetchSubmodule(ctx context.Context, submodule *node, module gitmodule) (*Checkout, error) {
	outermost := s.checkout
	if submodule.owner.depth >= maxSubmoduleDepth {
		return nil, tooLarge(units.Count(maxSubmoduleDepth, "level") + " of submodules")
	}
	if len(outermost.submodules) >= maxSubmodules {
		return nil, tooLarge(units.Count(maxSubmodules, "submodule"))
	}
	address, err := submoduleAddress(submodule.owner.checkout.request.Address, module.url)
	if err != nil {
		return nil, err
	}

	checkout, err := outermost.fetchAlso(ctx, Request{
		Address:     address,
		Commit:      submodule.id.String(),
		Scratch:     outermost.request.Scratch,
		Limits:      s.fetched.remaining(),
		Progress:    outermost.nextProgress(),
		idleTimeout: outermost.request.idleTimeout,
	})
	if errors.Is(err, ErrTooLarge) {
		// The error names what was left, which is no limit that the user knows.
		limits := s.fetched.limits
		total := fmt.Sprintf("%s and %s, with its submodules", units.Bytes(limits.Bytes), units.Count(limits.Files, "file"))
		return nil, tooLarge(total)
	}
	if err != nil {
		return nil, err
	}
	outermost.submodules = append(outermost.submodules, checkout)
	if err := s.fetched.addAll(checkout.size); err != nil {
		return nil, err
	}
	return checkout, nil
}

// fetchAlso fetches another commit in the way that c was fetched: through the cache, or without one.
func (c *Checkout) fetchAlso(ctx context.Context, request Request) (*Checkout, error) {
	if c.cache == "" {
		return Fetch(ctx, request)
	}
	return c.cache.Fetch(ctx, request)
}

func submoduleError(path string, cause error) error {
	hint := fmt.Sprintf("if the package works without it, install with --skip-submodule %.200q", path)
	// The hints of other failures are for one who has typed the address.
	if errors.Is(cause, ErrUnauthorized) || errors.Is(cause, ErrUnreachable) {
		hint = fault.Hint(cause) + "; or, " + hint
	}
	return fault.Errorf("the submodule %.200q cannot be fetched: %w", path, cause).Kind(ErrSubmodule).WithHint("%s", hint)
}
