package gitattr

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

const seeds = 4

// An oracle is a real repository whose index holds some files, beside the rules read from them.
type oracle struct {
	dir   string
	rules *Rules
}

func newOracle(t *testing.T, files map[string]string) oracle {
	t.Helper()
	o := oracle{dir: t.TempDir(), rules: New()}
	commit := []string{"commit refs/heads/main\ncommitter a <> 0 +0000\ndata 0\n"}
	for name, content := range files {
		commit = append(commit, fmt.Sprintf("M 100644 inline %q\ndata %d\n%s\n", name, len(content), content))
		if path.Base(name) == ".gitattributes" {
			o.rules.Add(path.Dir(name), []byte(content))
		}
	}
	o.git(t, "", "init", "--template=", "--object-format=sha1")
	o.git(t, strings.Join(commit, ""), "fast-import")
	o.git(t, "", "read-tree", "main")
	return o
}

func (o oracle) git(t *testing.T, input string, args ...string) string {
	t.Helper()
	settings := []string{"-c", "core.autocrlf=false", "-c", "core.eol=lf", "-c", "core.ignoreCase=false"}
	git := exec.CommandContext(t.Context(), gcetest.Need(t, "git"), append(settings, args...)...)
	git.Dir = o.dir
	git.Env = []string{"HOME=" + o.dir, "GIT_CONFIG_NOSYSTEM=1", "GIT_ATTR_NOSYSTEM=1"}
	git.Stdin = strings.NewReader(input)
	var stderr strings.Builder
	git.Stderr = &stderr
	out, err := git.Output()
	require.NoError(t, err, "git %v: %s", args, &stderr)
	return string(out)
}

// randomText joins from one to most of the parts.
func randomText(random *rand.Rand, most int, separator string, parts ...string) string {
	var chosen []string
	for range 1 + random.IntN(most) {
		chosen = append(chosen, parts[random.IntN(len(parts))])
	}
	return strings.Join(chosen, separator)
}

func randomPattern(random *rand.Rand) string {
	members := randomText(random, 3, "", "a", "b", "-", "!", "^", "]", "[", ":", `\`, "a-c", "[:alpha:]", "[:punct:]", "[:x:]")
	pattern := randomText(random, 4, "", "a", "b", "A", "é", ".", "/", "/", "*", "*", "/**/", "?", "["+members+"]", `\`, "!")
	switch random.IntN(10) {
	case 0:
		return "**/" + pattern
	case 1:
		return pattern + "/**"
	case 2:
		return `"` + pattern + randomText(random, 1, "", `"`, ` b"`, `\141"`, `\x61"`, "")
	default:
		return pattern
	}
}

func randomRules(random *rand.Rand) string {
	var lines []string
	for i := range 150 {
		subject := randomPattern(random)
		if random.IntN(15) == 0 {
			subject = "[attr]" + randomText(random, 1, "", "m", "n", "binary")
		}
		shared := randomText(random, 3, " ", "", "", "text", "-text", "!text", "text=auto", "m", "-m", "n", "n=1", "binary", "b@d")
		lines = append(lines, fmt.Sprintf("%s\town%d %s%s", subject, i, shared, randomText(random, 1, "", "", "\r")))
	}
	return strings.Join(lines, "\n")
}

func TestAttributesAreThoseOfGit(t *testing.T) {
	t.Parallel()
	for seed := range uint64(seeds) {
		random := rand.New(rand.NewPCG(seed, 0))
		files := map[string]string{}
		for _, folder := range []string{"", "a/", "a/b/"} {
			files[folder+".gitattributes"] = randomRules(random)
		}
		var paths []string
		want := map[string]map[string]value{}
		for range 300 {
			name := randomText(random, 4, "/", "a", "a", "b", "b", "A", "ab", "a.b", "a b", "é", "-", "]", "[", "!a", "ba")
			paths = append(paths, name)
			want[name] = map[string]value{}
		}

		o := newOracle(t, files)
		fields := strings.Split(o.git(t, strings.Join(paths, "\x00"), "check-attr", "--cached", "--all", "--stdin", "-z"), "\x00")
		for ; len(fields) >= 3; fields = fields[3:] {
			v, isState := map[string]value{"set": {state: set}, "unset": {state: unset}}[fields[2]]
			if !isState {
				v = value{state: valued, text: fields[2]}
			}
			want[fields[0]][fields[1]] = v
		}

		for _, name := range paths {
			got, err := o.rules.lookUp(name)
			require.NoError(t, err)
			for attribute, v := range got {
				if v.state == unspecified {
					delete(got, attribute)
				}
			}
			require.Equal(t, want[name], got, "seed %d, %s", seed, name)
		}
	}
}

func requireCheckoutOfGit(t *testing.T, files map[string]string) {
	t.Helper()
	o := newOracle(t, files)
	o.git(t, "", "checkout-index", "--all")
	for name, content := range files {
		want, err := os.ReadFile(filepath.Join(o.dir, name))
		require.NoError(t, err)
		attributes := o.rules.For(name)
		got, err := convertText(attributes, content, plumbing.ComputeHash(plumbing.BlobObject, []byte(content)).String())
		require.NoError(t, err)
		require.Equal(t, string(want), got, "%+v of %q", attributes, content)
		if !attributes.Converts() {
			require.Equal(t, content, got)
		}
	}
}

func TestCheckoutIsThatOfGit(t *testing.T) {
	t.Parallel()
	for seed := range uint64(seeds) {
		random := rand.New(rand.NewPCG(seed, 0))
		files := map[string]string{}
		for i := range 200 {
			name := fmt.Sprint("file", i)
			files[".gitattributes"] += name + " " + randomText(random, 5, " ",
				"text", "-text", "text=auto", "text=auto", "text=x", "eol=crlf", "eol=crlf", "eol=crlf", "eol=lf", "binary",
				"crlf", "-crlf", "crlf=input", "crlf=auto", "ident", "ident", "working-tree-encoding=UTF-16LE") + "\n"
			files[name] = randomText(random, 8, "",
				"", "\n", "\n", "\n", "\r\n", "\r", "\x00", "\x01", "\x1a", "\x7f", "\x1b", "é", " ", "$", "$I", "$Id$",
				"$Id: old $", "$Id: a b $", "$Id:a b$", "$Id: a\tb $", "$Id: open\n", "$Id:$",
				strings.Repeat("x", 127), strings.Repeat("line\n", 819))
		}
		requireCheckoutOfGit(t, files)
	}
}

func TestEncodingsAreThoseOfGit(t *testing.T) {
	t.Parallel()
	files := map[string]string{"empty": "", ".gitattributes": "empty working-tree-encoding=UTF-16\n"}
	for _, name := range []string{
		"utf8", "UTF-16LE", "utf-16be", "UTF-16LE-BOM", "UTF-16BE-BOM", "UTF-32LE", "UTF-32BE", "ISO-8859-1", "ISO-8859-15",
		"windows-1252", "CP850",
	} {
		files[".gitattributes"] += name + " eol=crlf working-tree-encoding=" + name + "\n"
		files[name] = strings.Repeat("café\n", 10_000)
	}
	requireCheckoutOfGit(t, files)
}

func TestOddAttributeFilesAreReadAsByGit(t *testing.T) {
	t.Parallel()
	requireCheckoutOfGit(t, map[string]string{
		"bom/.gitattributes":  "\uFEFF* eol=crlf\n",
		"nul/.gitattributes":  "#\x00\n* eol=crlf\n",
		"fits/.gitattributes": fmt.Sprintf("%-2047s\n", "* eol=crlf"),
		"long/.gitattributes": fmt.Sprintf("%-2048s\n", "* eol=crlf"),
		"bom/a":               "\n",
		"nul/a":               "\n",
		"fits/a":              "\n",
		"long/a":              "\n",
	})
}
