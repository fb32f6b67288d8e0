package gitrepo

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// helperLogin asks git's credential helpers, with every prompt turned off.
// Without git, or without an answer, it returns nil.
func helperLogin(ctx context.Context, address Address) *url.Userinfo {
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	question := fmt.Sprintf("protocol=%s\nhost=%s\npath=%s\n", address.scheme, address.host, strings.TrimPrefix(address.path, "/"))
	if name := address.user.Username(); name != "" {
		question += "username=" + name + "\n"
	}
	if hasControl(address.host + address.path) {
		return nil // a redirect's path could otherwise ask for another host's login
	}
	git := exec.CommandContext(ctx, "git", "-c", "credential.interactive=false", "credential", "fill")
	// GIT_DIR keeps out the helpers of whatever repository gce was started in.
	git.Env = append(os.Environ(), "GIT_TERMINAL_PROMPT=0", "GIT_ASKPASS=", "SSH_ASKPASS=", "GCM_INTERACTIVE=never", "GIT_DIR="+os.DevNull)
	git.Stdin = strings.NewReader(question + "\n")
	git.WaitDelay = time.Second
	answer, _ := git.Output() // a failure leaves no password in it
	fields := map[string]string{}
	for line := range strings.Lines(string(answer)) {
		key, value, _ := strings.Cut(strings.TrimRight(line, "\r\n"), "=")
		fields[key] = value
	}
	if _, ok := fields["password"]; !ok {
		return nil
	}
	return url.UserPassword(fields["username"], fields["password"])
}

// netrcLogin returns the host's entry in netrc, or nil. The default entry is
// not used: any package could name a server to collect it.
func netrcLogin(_ context.Context, address Address) *url.Userinfo {
	host, _ := address.hostPort()
	for _, path := range []string{cmp.Or(os.Getenv("NETRC"), inHome(".netrc")), inHome("_netrc")} {
		text, err := os.ReadFile(path)
		if err != nil {
			continue
		}
		for _, entry := range parseNetrc(string(text)) {
			if strings.EqualFold(entry["machine"], host) && entry["password"] != "" {
				return url.UserPassword(entry["login"], entry["password"])
			}
		}
	}
	return nil
}

func parseNetrc(text string) (entries []map[string]string) {
	var key string
	var inMacro bool
	for line := range strings.Lines(text) {
		words := splitWords(line)
		if inMacro {
			inMacro = len(words) > 0
			continue
		}
		for _, word := range words {
			if key == "" && strings.HasPrefix(word, "#") {
				break
			}
			switch {
			case key != "" && len(entries) > 0:
				entries[len(entries)-1][key], key = word, ""
			case word == "default":
				entries = append(entries, map[string]string{})
			case word == "machine":
				entries, key = append(entries, map[string]string{}), word
			default:
				key, inMacro = word, inMacro || word == "macdef"
			}
		}
	}
	return entries
}

// splitWords splits at spaces, except in a word that starts with a quote.
func splitWords(line string) (words []string) {
	for line = strings.TrimSpace(line); line != ""; line = strings.TrimSpace(line) {
		var word string
		if quoted, ok := strings.CutPrefix(line, `"`); ok {
			word, line, _ = strings.Cut(quoted, `"`)
		} else {
			word = strings.Fields(line)[0]
			line = line[len(word):]
		}
		words = append(words, word)
	}
	return words
}

// inHome returns a path in the user's home folder, or "" if there is none.
func inHome(path string) string {
	home, err := os.UserHomeDir()
	if err != nil {
		return ""
	}
	return filepath.Join(home, path)
}

// configPath interprets a path written in a settings file that is in dir.
func configPath(dir, path string) string {
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		return inHome(rest)
	}
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}
