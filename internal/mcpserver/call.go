package mcpserver

import (
	"context"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/runner"
)

// maxCalls is how many calls may run at once, so that a client in a loop cannot fill the machine with processes.
const maxCalls = 256

// call runs a tool. What goes wrong is a result, rather than an error of the protocol, so that a model gets to read it.
func (s *Server) call(ctx context.Context, call *mcp.CallToolRequest) (*mcp.CallToolResult, error) {
	calls := s.calls.Add(1)
	defer s.calls.Add(-1)
	if calls > maxCalls {
		return refusal(fault.Errorf("%d calls are running already", maxCalls).WithHint("try again when one has ended")), nil
	}

	op, err := s.start(ctx, call.Params)
	if err != nil {
		return refusal(err), nil
	}

	// This does not wait its turn behind a notification that the client is slow to read.
	keepRunning := context.AfterFunc(ctx, func() {
		if err := op.Stop(); err != nil {
			s.options.Warn("cannot end a cancelled call of " + call.Params.Name + ": " + err.Error())
		}
	})
	defer keepRunning()

	if call.Params.GetProgressToken() != nil {
		reportProgress(ctx, call, op)
	}
	<-op.Done()
	return toolResult(op, call.ProtocolVersion()), nil
}

func (s *Server) start(ctx context.Context, params *mcp.CallToolParamsRaw) (*runner.Operation, error) {
	t, err := s.currentTool(ctx, params.Name)
	if err != nil {
		return nil, err
	}
	request, err := t.request(params.Arguments)
	if err != nil {
		return nil, err
	}
	params.Arguments = nil // the SDK would keep this copy until it has sent the reply
	request.OnlyConfined = s.offersAll()
	return s.options.Runner.Start(ctx, request)
}
