// Package mcpserver is the front end for clients of the Model Context Protocol.
// It offers each command of some packages as a tool, and runs it through the runner.
package mcpserver

import (
	"context"
	"fmt"
	"io"
	"sync/atomic"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
)

// maxMessageSize leaves room for 8 MiB of text in which JSON escapes every byte, as six.
const maxMessageSize = 64 * units.MiB

// Options say which packages a Server offers, and from which home.
type Options struct {
	Inventory *registry.Inventory
	Manager   *manager.Manager
	Runner    *runner.Runner

	// Names are the packages to offer, confined or not.
	// Without any, those are offered that this system confines and that lack the right to sockets.
	Names []string

	Version string            // gce's own
	Warn    func(text string) // is told what is left out and why; the text may be a package's own
}

// Server offers packages to one client.
type Server struct {
	options  Options
	protocol *mcp.Server
	catalog  catalog
	calls    atomic.Int64 // that are under way
}

// New returns a Server with the tools that the home has now. It refuses a name that is no package's.
func New(ctx context.Context, options Options) (*Server, error) {
	for _, name := range options.Names {
		if _, err := options.Manager.Describe(ctx, name); err != nil {
			return nil, err
		}
	}
	// The capability is stated, since a home that has no tool yet may get one.
	capabilities := &mcp.ServerCapabilities{Tools: &mcp.ToolCapabilities{ListChanged: true}}
	identity := &mcp.Implementation{Name: "gce", Version: options.Version}
	s := &Server{options: options, protocol: mcp.NewServer(identity, &mcp.ServerOptions{Capabilities: capabilities})}
	if err := s.load(ctx); err != nil {
		return nil, err
	}
	return s, nil
}

// Serve answers the client until its input ends or ctx is done.
// Closing a Bound runner then ends the packages that still run.
func (s *Server) Serve(ctx context.Context, in io.ReadCloser, out io.WriteCloser) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	session, err := s.protocol.Connect(ctx, &mcp.IOTransport{Reader: in, Writer: out, MaxLineLength: maxMessageSize}, nil)
	if err != nil {
		return err
	}
	go s.followHome(ctx)

	ended := make(chan error, 1)
	go func() { ended <- session.Wait() }()
	select {
	case <-ctx.Done():
		return nil // closing the session would wait for every call, and for a client that has stopped reading
	case err := <-ended:
		if err != nil {
			return fmt.Errorf("the connection to the MCP client failed: %w", err)
		}
		return nil
	}
}

// offersAll reports whether the user has left the choice of packages to gce.
func (s *Server) offersAll() bool { return len(s.options.Names) == 0 }
