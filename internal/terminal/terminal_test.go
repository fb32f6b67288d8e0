package terminal

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// onFiles returns a Terminal that reads input, and whose two streams go to one file.
func onFiles(t *testing.T, input string) (term *Terminal, printed func() string) {
	t.Helper()
	open := func(content string) *os.File {
		path := filepath.Join(t.TempDir(), "stream")
		require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
		f, err := os.OpenFile(path, os.O_RDWR, 0)
		require.NoError(t, err)
		t.Cleanup(func() { _ = f.Close() })
		return f
	}
	out := open("")
	return New(open(input), out, out), func() string {
		content, err := os.ReadFile(out.Name())
		require.NoError(t, err)
		return string(content)
	}
}

func pretendTerminal(s *Stream) {
	s.features = func() features { return features{isTerminal: true, redraws: true, coloured: true} }
}

func TestAPackagesTextIsEscapedOnlyForATerminal(t *testing.T) {
	const text = "a\x00\x1b\xff\r\nb"
	printBoth := func(s *Stream) {
		s.Relay(Plain, text)
		require.NoError(t, s.Copy(func(w io.Writer) error {
			_, err := io.WriteString(w, text)
			return err
		}))
	}

	term, printed := onFiles(t, "")
	printBoth(term.Out)
	assert.Equal(t, text+"\n"+text, printed())

	const escaped = `a\x00\x1b` + "\uFFFD\nb"
	term, printed = onFiles(t, "")
	pretendTerminal(term.Out)
	printBoth(term.Out)
	assert.Equal(t, escaped+"\n"+escaped, printed())
}

func TestEveryWayOutIsSafe(t *testing.T) {
	const text = "a\x1b[2J\nb"
	for name, tc := range map[string]struct {
		print func(*Stream)
		want  string
	}{
		"line":     {func(s *Stream) { s.Line("%s", text) }, `a\x1b[2J b`},
		"labelled": {func(s *Stream) { s.Labelled(Red, "gce:", "%s", text) }, `gce: a\x1b[2J b`},
		"block":    {func(s *Stream) { s.Block(Red, text) }, `a\x1b[2J` + "\nb"},
		"table":    {func(s *Stream) { s.Table([]string{"A", "B"}, [][]string{{text, "c"}}) }, "A           B\n" + `a\x1b[2J b  c`},
		"json":     {func(s *Stream) { require.NoError(t, s.JSON("<\x1b\u009b")) }, `"<\u001b\u009b"`},
	} {
		term, printed := onFiles(t, "")
		tc.print(term.Out)
		assert.Equal(t, tc.want+"\n", printed(), name)
	}
}

func TestAColouredBlockEndsItsColour(t *testing.T) {
	term, printed := onFiles(t, "")
	pretendTerminal(term.Out)
	term.Out.Block(Green, "done\n")
	term.Out.Block(Plain, "plain")
	assert.Equal(t, "\x1b[32mdone\x1b[0m\nplain\n", printed())
}

func TestAFailedWriteIsKept(t *testing.T) {
	term, _ := onFiles(t, "")
	require.NoError(t, term.Out.file.Close())
	term.Out.Line("lost")
	require.ErrorIs(t, term.Out.Failure(), os.ErrClosed)
}

func TestAskTakesOneLine(t *testing.T) {
	term, _ := onFiles(t, "\ufeff ACK \r\nfor the next reader")
	answer, err := term.Ask(t.Context(), "Continue?")
	require.NoError(t, err)
	assert.Equal(t, "ACK", answer)
	rest, err := io.ReadAll(term.In)
	require.NoError(t, err)
	assert.Equal(t, "for the next reader", string(rest))
}

func TestConfirm(t *testing.T) {
	for _, tc := range []struct {
		input       string
		usual, want bool
	}{{"\n", true, true}, {"\n", false, false}, {"YES", false, true}, {"what\nn\n", true, false}, {"", true, false}} {
		term, _ := onFiles(t, tc.input)
		got, err := term.Confirm(t.Context(), "Continue?", tc.usual)
		require.NoError(t, err)
		assert.Equal(t, tc.want, got, "%+v", tc)
	}
}

func TestAnInterruptEndsAQuestion(t *testing.T) {
	term, _ := onFiles(t, "")
	silent, writer, err := os.Pipe()
	require.NoError(t, err)
	defer silent.Close()
	defer writer.Close()
	term.In = silent
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = term.Confirm(ctx, "Continue?", true)
	require.ErrorIs(t, err, context.Canceled)
}
