package mcpserver

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/registry"
)

const pollInterval = 500 * time.Millisecond

// catalog is what the home held when it was last read.
type catalog struct {
	mu       sync.Mutex
	revision int64
	packages []manager.Description
	tools    map[string]tool // by name
	warnings []string        // those that still hold, so that each is given once
}

// followHome keeps the tools up to date until ctx is done.
func (s *Server) followHome(ctx context.Context) {
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	wasFailing := false
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		err := s.poll(ctx)
		if err != nil && !wasFailing && ctx.Err() == nil {
			s.options.Warn("cannot keep the list of tools up to date: " + err.Error())
		}
		wasFailing = err != nil
	}
}

func (s *Server) poll(ctx context.Context) error {
	s.catalog.mu.Lock()
	defer s.catalog.mu.Unlock()
	if slices.ContainsFunc(s.catalog.packages, wasEdited) {
		return s.load(ctx)
	}
	return s.loadIfRevised(ctx)
}

// wasEdited reports a change that the inventory does not see: to a user's own folder, or one that mends a package.
func wasEdited(d manager.Description) bool {
	return (d.Source == registry.FromFolder || d.Broken) && !d.Current()
}

// currentTool returns a tool as it is now, so that no call slips in between a change of permissions and the next poll.
func (s *Server) currentTool(ctx context.Context, name string) (tool, error) {
	s.catalog.mu.Lock()
	defer s.catalog.mu.Unlock()
	if err := s.loadIfRevised(ctx); err != nil {
		return tool{}, err
	}
	t, isOffered := s.catalog.tools[name]
	if !isOffered {
		return tool{}, fmt.Errorf("%s is no longer offered: its package or its permissions have changed", name)
	}
	return t, nil
}

func (s *Server) loadIfRevised(ctx context.Context) error {
	revision, err := s.options.Inventory.Revision(ctx)
	if err != nil || revision == s.catalog.revision {
		return err
	}
	return s.load(ctx)
}

// load reads the packages, and tells the client if their tools have changed. The caller has the catalog to itself.
func (s *Server) load(ctx context.Context) error {
	// The revision is read first: a change between the two reads is then read again, rather than missed.
	revision, err := s.options.Inventory.Revision(ctx)
	if err != nil {
		return err
	}
	packages, warnings, err := s.describePackages(ctx)
	if err != nil {
		return err
	}

	tools := map[string]tool{}
	for _, d := range packages {
		warnings = append(warnings, s.offerPackage(d, tools)...)
	}
	for name := range s.catalog.tools {
		if _, stays := tools[name]; !stays {
			s.protocol.RemoveTools(name)
		}
	}
	for _, warning := range warnings {
		if !slices.Contains(s.catalog.warnings, warning) {
			s.options.Warn(warning)
		}
	}
	s.catalog.revision = revision
	s.catalog.packages = packages
	s.catalog.tools = tools
	s.catalog.warnings = warnings
	return nil
}

// describePackages returns the packages that the user has asked for, and a warning for each that has gone.
func (s *Server) describePackages(ctx context.Context) (packages []manager.Description, warnings []string, err error) {
	if s.offersAll() {
		packages, err = s.options.Manager.List(ctx)
		return packages, nil, err
	}
	for _, name := range s.options.Names {
		d, err := s.options.Manager.Describe(ctx, name)
		switch {
		case errors.Is(err, registry.ErrNotFound):
			warnings = append(warnings, leftOut(name, "it has been removed"))
		case err != nil:
			return nil, nil, err
		default:
			packages = append(packages, d)
		}
	}
	return packages, warnings, nil
}

// offerPackage adds a package's tools to tools, and returns a warning for each thing that it leaves out.
func (s *Server) offerPackage(d manager.Description, tools map[string]tool) (warnings []string) {
	if reason := s.reasonToLeaveOut(d); reason != "" {
		return []string{leftOut(d.Name, reason)}
	}
	for _, command := range d.Commands {
		t := newTool(d, command)
		if err := s.offerTool(t); err != nil {
			warnings = append(warnings, leftOut("the command "+command.Name+" of "+d.Name, err.Error()))
			continue
		}
		tools[t.definition.Name] = t
	}
	return warnings
}

// reasonToLeaveOut returns "" for a package that is offered.
func (s *Server) reasonToLeaveOut(d manager.Description) string {
	switch {
	case d.IsApp:
		return "it is an app, which only the service runs"
	case d.Broken:
		return d.Problem
	case len(d.Commands) == 0:
		return "its variant is still to be chosen"
	case !s.offersAll():
		return ""
	case !d.Permissions.Confined:
		return "it is not confined; `gce mcp " + d.Name + "` offers it anyway"
	case !d.Permissions.Enforced:
		return "this system cannot confine it: " + d.Permissions.Reason
	case d.Permissions.Effective.Sockets:
		return "it may use Unix sockets, which is nearly the same as unconfined; `gce mcp " + d.Name + "` offers it anyway"
	default:
		return ""
	}
}

func leftOut(what, reason string) string { return what + " is left out: " + reason }

// offerTool gives the SDK a tool that is new or has changed, which makes it notify the client.
func (s *Server) offerTool(t tool) (err error) {
	if reflect.DeepEqual(t, s.catalog.tools[t.definition.Name]) {
		return nil
	}
	// The SDK refuses a schema only by panicking, and this one is a package's.
	defer func() {
		if refusal := recover(); refusal != nil {
			err = fmt.Errorf("MCP does not allow its input schema: %v", refusal)
		}
	}()
	s.protocol.AddTool(t.definition, s.call)
	return nil
}
