package terminal

import (
	"cmp"
	"context"
	"os"
	"os/exec"
	"runtime"
	"strings"

	"github.com/mattn/go-shellwords"

	"github.com/gce-pkg/gce/internal/text/safetext"
)

// Page prints a long text, through the user's pager if stdout is a terminal.
func (t *Terminal) Page(ctx context.Context, text string) {
	words, _ := shellwords.Parse(cmp.Or(os.Getenv("PAGER"), "less")) // a PAGER that does not parse counts as none
	if !t.Out.IsTerminal() || len(words) == 0 {
		t.Out.Block(Plain, text)
		return
	}
	// Ctrl-C belongs to the pager, which would leave the terminal raw if killed.
	pager := exec.CommandContext(context.WithoutCancel(ctx), words[0], words[1:]...)
	pager.Stdin = strings.NewReader(safetext.Block(text))
	pager.Stdout = t.Out.file
	pager.Stderr = t.Err.file
	// Unless the user has set LESS, a short text is just printed.
	pager.Env = append([]string{"LESS=FX"}, os.Environ()...)
	if err := pager.Start(); err != nil {
		t.Out.Block(Plain, text)
		return
	}
	_ = pager.Wait() // how the user left the pager is not gce's concern
}

// OpenBrowser shows an http or https URL in the user's browser, and does not wait.
func OpenBrowser(url string) error {
	opener := []string{"xdg-open"}
	switch {
	case os.Getenv("BROWSER") != "":
		opener = []string{os.Getenv("BROWSER")}
	case runtime.GOOS == "darwin":
		opener = []string{"open"}
	case runtime.GOOS == "windows":
		opener = []string{"rundll32", "url.dll,FileProtocolHandler"}
	}
	cmd := exec.Command(opener[0], append(opener[1:], url)...) //nolint:noctx // the browser outlives gce
	if err := cmd.Start(); err != nil {
		return err
	}
	return cmd.Process.Release()
}
