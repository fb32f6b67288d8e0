package gitrepo

import (
	"errors"
	"io"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
)

// FuzzProgramOutput covers what the git program prints, much of which is the server's own text.
func FuzzProgramOutput(f *testing.F) {
	f.Add(seedID+"\tHEAD\n"+seedID+"\trefs/tags/v1\n"+seedID+"\trefs/tags/v1^{}\n", uint(0))
	f.Add("remote: Counting objects: 1\rremote: \x1b[2Jsign on\nfatal: unable to access 'https://a:b@example.com/'\n", uint(9))
	f.Add("12:00:00.000000 http.c:1 <= Recv header: HTTP/1.1 429\n12:00:00.000000 http.c:1 <= Recv header: Retry-After: 2\n", uint(50))
	f.Add("12:00:00.000000 pkt-line.c:1 packet: fetch< "+seedID+" refs/heads/main\n", uint(3))
	f.Fuzz(func(t *testing.T, output string, cut uint) {
		if all, err := parseRefList([]byte(output), "v1"); err == nil {
			found, ok, _ := all.lookup("v1")
			if ok {
				require.Contains(t, all.ids(), found.id)
			}
		}

		whole := newTranscript()
		_, _ = io.WriteString(whole, output)
		cut %= uint(len(output) + 1)
		inParts := newTranscript()
		_, _ = io.WriteString(inParts, output[:cut])
		_, _ = io.WriteString(inParts, output[cut:])
		require.Equal(t, whole.messages, inParts.messages)
		require.Equal(t, whole.response.status, inParts.response.status)
		require.LessOrEqual(t, len(whole.messages), maxMessages)

		err := new(scratchRepo).explainFailure(whole, errors.New("exit status 128"))
		require.Error(t, err)
		printed := err.Error() + fault.Hint(err)
		require.False(t, hasControl(printed), "the server's text reaches the terminal: %q", printed)
	})
}
