package servertest

import (
	"encoding/json"
	"net/http"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/server/internal/jsonrpc"
)

// Call makes one JSON-RPC call by POST, with a key as for Do, and checks the reply's envelope.
func (s *Service) Call(path, key, method string, params any) (result json.RawMessage, failure *jsonrpc.Error) {
	s.t.Helper()
	request := map[string]any{"jsonrpc": "2.0", "id": 7, "method": method, "params": params}
	status, body := s.Do(http.MethodPost, path, key, request)
	require.Equal(s.t, http.StatusOK, status, "%s", body)
	reply := Decode[map[string]json.RawMessage](s.t, body)
	require.Len(s.t, reply, 3, "a reply has either a result or an error: %s", body)
	require.Equal(s.t, "7", string(reply["id"]))
	if reply["error"] != nil {
		return nil, new(Decode[jsonrpc.Error](s.t, reply["error"]))
	}
	return reply["result"], nil
}
