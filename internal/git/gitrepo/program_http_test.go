package gitrepo

import (
	"bufio"
	"bytes"
	"io"
	"strings"
	"testing"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/stretchr/testify/require"
)

func FuzzHelperResponse(f *testing.F) {
	id := strings.Repeat("1", sha1Digits)
	f.Add([]byte("\n" + packet("version 2\n") + packet("fetch=shallow\n") + flushLine +
		packet(id+" HEAD\n") + packet(id+" refs/tags/v1 peeled:"+id+"\n") + flushLine + responseEndLine +
		packet("packfile\n") + packet("\x01PACK") + packet("\x03failed") + flushLine))
	f.Add([]byte("fallback\n"))

	f.Fuzz(func(t *testing.T, response []byte) {
		server := &helperConnection{from: bufio.NewReader(bytes.NewReader(response)), to: io.Discard}
		if server.connect() != nil {
			return
		}
		all, err := server.listRefs("")
		if err != nil {
			return
		}
		for name := range all {
			require.True(t, isRelevantRef(name, ""), "%q is kept", name)
		}
		var pack bytes.Buffer
		_ = server.copyPack(plumbing.ZeroHash, &pack) // what came before a failure is bounded too
		require.LessOrEqual(t, pack.Len(), len(response))
	})
}
