//go:build unix

package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/process/sandbox"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

// A docWalk is what a page takes for granted.
type docWalk struct {
	needs        []string          // programs
	confined     bool              // whether the system enforces permissions
	repositories []string          // empty ones, below https://example.com/acme/
	registry     bool              // whether https://registry.example.com is there, with acme's token in token.txt
	saved        map[string]string // from a language to the file that the reader saves its block as
	before       map[string]string // what happens elsewhere, just before a command is first typed
}

// docPush commits and pushes a version of a folder.
const docPush = `push() (
	cd "$1" && repo=https://example.com/acme/${1##*/} &&
	sed -i.old -e "s|\"repo\": \"[^\"]*|\"repo\": \"$repo|" -e "s|\"version\": \"[^\"]*\",|\"version\": \"$2\", $3|" Headerfile.json &&
	rm Headerfile.json.old && git init -q && git add . && git commit -qm "$2" && git push -q "$repo" main
)
`

// docRelease publishes a version of a folder, as its author would on another machine.
const docRelease = docPush + `release() (
	export GCE_REGISTRY=https://registry.example.com GCE_TOKEN=$(cat "$WORK/token.txt") GCE_HOME=$WORK/.author &&
	push "$@" && cd "$1" && gce pkg publish
)
`

// docModule makes the working folder another module, which can therefore import none of gce's internal packages.
const docModule = `cp "$CLONE/go.mod" "$CLONE/go.sum" . && export GOPROXY=off && go mod edit -module example.com/host \
	-require github.com/gce-pkg/gce@v0.0.0 -replace "github.com/gce-pkg/gce=$CLONE"`

var docWalks = map[string]docWalk{
	"README.md": {needs: []string{"python3", "node"}, confined: true},
	"docs/users.md": {
		needs: []string{"python3"}, repositories: []string{"wordfind", "greeter", "fmt-core"}, registry: true,
		before: map[string]string{
			"gce registry add acme https://registry.example.com": docRelease + `release examples/wordfind 1.0.0 &&
				gce pkg new fmt-core --lang python && release fmt-core 1.2.0 &&
				gce pkg new greeter --lang python && release greeter 1.0.0 '"dependencies": {"fmt-core": "^1.2"},` +
				`"variants": [{"variant": {"theme": "dark"}}, {"variant": {"theme": "light"}}],' &&
				echo 'TODO: water the plants' > notes/monday.txt`,
			"gce pkg update": "release examples/wordfind 1.1.0",
		},
	},
	"docs/authors.md": {
		needs: []string{"python3"}, repositories: []string{"shout", "greeter"}, registry: true,
		saved: map[string]string{"bash": "test.sh"},
		before: map[string]string{
			"git init -b main": `sed -i.old 's|"repo": "|&https://example.com/acme/greeter|' Headerfile.json && rm *.old`,
		},
	},
	"docs/hosts.md": {
		needs: []string{"python3", "curl"}, repositories: []string{"mdtables"},
		saved: map[string]string{"go": "host.go", "python": "host.py"},
		before: map[string]string{
			"go run host.go https://example.com/acme/mdtables": docPush + "push examples/mdtables 1.0.0 && " + docModule,
		},
	},
	"docs/apps.md":    {needs: []string{"python3", "curl"}},
	"docs/clients.md": {needs: []string{"python3", "curl"}},
	"docs/operators.md": {
		needs: []string{"curl", "openssl"}, repositories: []string{"wordfind", "acme-lint"},
		before: map[string]string{
			"gce registry transfer wordfind tools": strings.Replace(docRelease, "https://registry.example.com", "http://127.0.0.1:7421", 1) +
				"release examples/wordfind 1.0.0",
			"gce pkg publish acme-lint":      "gce pkg new acme-lint --lang sh && push acme-lint 1.0.0",
			"gce pkg owner add acme-lint ci": "push acme-lint 1.1.0",
			"LEAKED=$(cat ci.txt)": `gce registry token add intern && push acme-lint 1.1.1 && (
				export GCE_REGISTRY=https://127.0.0.1:8443 GCE_TOKEN=$(cat ci.txt) &&
				gce pkg publish acme-lint && gce pkg owner add acme-lint intern)`,
		},
	},
}

// TestDocsWalkThroughs types each page's console blocks into one shell, in a fresh home.
// A command must succeed, unless the page shows its error, and must print what the page shows, if anything.
func TestDocsWalkThroughs(t *testing.T) {
	t.Parallel()
	for _, page := range docPages(t) {
		var commands []docCommand
		for _, block := range page.blocks {
			for _, command := range block.commands() {
				if block.language == "console" || len(command.shown) > 0 {
					commands = append(commands, command)
				}
			}
		}
		walk, listed := docWalks[page.name]
		if !listed && len(commands) == 0 {
			continue
		}
		t.Run(page.name, func(t *testing.T) {
			t.Parallel()
			require.NotEmpty(t, commands)
			for _, program := range walk.needs {
				gcetest.Need(t, program)
			}
			if support := sandbox.Probe(); walk.confined && !support.Enforced {
				t.Skip(support.Reason)
			}
			sh, typed := newDocShell(t, walk), map[string]bool{}
			for language, name := range walk.saved {
				require.NoError(t, os.WriteFile(filepath.Join(sh.work, name), page.onlyBlock(t, language), 0o644))
			}
			for _, command := range commands {
				if script := walk.before[command.line]; script != "" && !typed[command.line] {
					sh.must(script)
				}
				typed[command.line] = true
				output, ok := sh.run(command.line)
				shown := strings.Join(command.shown, "\n")
				showsError := strings.HasPrefix(shown, "gce: ") || strings.HasSuffix(shown, "Permission denied")
				require.Equal(t, !showsError, ok, "$ %s\n%s", command.line, output)
				assert.True(t, shown == "" || docShows(shown, output), "$ %s\n%s\nbut the page shows\n%s", command.line, output, shown)
			}
		})
	}
}

// docShows reports whether shown is the output, with "…" for any text. A page may
// break long lines, so spaces do not count, nor does the note that a slow machine adds.
func docShows(shown, output string) bool {
	squeeze := func(text string) string { return strings.Join(strings.Fields(text), "") }
	output = regexp.MustCompile(`(?m)^note: waiting for .*$`).ReplaceAllString(output, "")
	pattern := strings.ReplaceAll(regexp.QuoteMeta(squeeze(shown)), "…", ".*")
	return regexp.MustCompile("^" + pattern + "$").MatchString(squeeze(output))
}

func TestDocsOutputIsComparedWhole(t *testing.T) {
	assert.True(t, docShows("{\"oid\":\"…\",\n \"ok\":true}", `{"oid":"5f0c","ok":true}`))
	assert.False(t, docShows("added a 1.0.0", "added a 1.0.0\nwarning: a is broken"))
	assert.False(t, docShows("added a 1.0.0", "added a 1x0x0"))
}
